"use client";

import clsx from "clsx";
import { Check, Minus, Search } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useId, useState } from "react";
import { Keys } from "./keys.tsx";

export interface PickerChoice {
  id: string;
  name: string;
  icon: ReactNode;
  detail?: string;
  shortcut?: string;
  /** For a choice that turns something on or off. */
  checked?: boolean | "mixed";
  choose(): void;
}

/**
 * Returns the choices whose names contain every word of the query. An exact match comes first, then names that start
 * with the query.
 */
export function matching(choices: readonly PickerChoice[], query: string): PickerChoice[] {
  const wanted = query.toLowerCase();
  const rank = ({ name }: PickerChoice): number =>
    Number(name.toLowerCase() === wanted) + Number(name.toLowerCase().startsWith(wanted));
  return choices
    .filter(({ name }) => wanted.split(/\s+/).every((word) => name.toLowerCase().includes(word)))
    .sort((one, other) => rank(other) - rank(one));
}

interface OptionProps {
  id: string;
  choice: PickerChoice;
  active: boolean;
  onPoint: () => void;
  onChoose: () => void;
}

function Option({ id, choice, active, onPoint, onChoose }: OptionProps): ReactNode {
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: focus stays in the combobox, which takes the keys.
    <div
      id={id}
      role="option"
      tabIndex={-1}
      aria-selected={active}
      aria-checked={choice.checked}
      onPointerMove={onPoint}
      onClick={onChoose}
      className={clsx(
        "flex h-9 cursor-pointer scroll-my-1.5 items-center gap-3 rounded-md px-2.5 outline-none max-md:h-11",
        active && "bg-accent-soft",
      )}
    >
      <span className="grid size-4 shrink-0 place-items-center text-muted [&>svg]:size-4">{choice.icon}</span>
      <span className="grow truncate">{choice.name}</span>
      {choice.detail !== undefined && (
        <span className="shrink-0 text-[13px] text-muted tabular-nums">{choice.detail}</span>
      )}
      {choice.shortcut !== undefined && (
        <span aria-hidden className="flex text-muted max-md:hidden">
          <Keys shortcut={choice.shortcut} />
        </span>
      )}
      {choice.checked === true && <Check className="size-4 shrink-0 text-accent" />}
      {choice.checked === "mixed" && <Minus className="size-4 shrink-0 text-accent" />}
    </div>
  );
}

interface PickerProps {
  /** The field's accessible name and placeholder. */
  label: string;
  choices(query: string): PickerChoice[];
  /** Shown when there is no choice. */
  empty?: string;
  /** Called before the choice's own `choose`. */
  onChosen?(): void;
}

/** A field that filters a list of choices. It is meant for a `Dialog` with `bare` set. */
export function Picker({ label, choices, empty = "Nothing matches.", onChosen }: PickerProps): ReactNode {
  const id = useId();
  const [query, setQuery] = useState("");
  const [pointed, setPointed] = useState(0);
  const shown = choices(query.trim());
  const active = Math.min(pointed, shown.length - 1);

  function choose(choice: PickerChoice | undefined): void {
    if (choice === undefined) return;
    onChosen?.();
    choice.choose();
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.nativeEvent.isComposing || !["ArrowDown", "ArrowUp", "Enter"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Enter") {
      choose(shown[active]);
      return;
    }
    const next = (active + (event.key === "ArrowDown" ? 1 : shown.length - 1)) % shown.length || 0;
    setPointed(next);
    document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: "nearest" });
  }

  return (
    <>
      <div className="flex h-12 shrink-0 items-center gap-3 border-b px-4">
        <Search className="size-4 shrink-0 text-muted" />
        <input
          role="combobox"
          aria-label={label}
          aria-expanded={shown.length > 0}
          aria-controls={id}
          aria-autocomplete="list"
          aria-activedescendant={active < 0 ? undefined : `${id}-${active}`}
          placeholder={label}
          autoComplete="off"
          spellCheck={false}
          value={query}
          onChange={({ target }) => {
            setQuery(target.value);
            setPointed(0);
          }}
          onKeyDown={onKeyDown}
          className="min-w-0 grow bg-transparent text-mail outline-none max-md:text-base"
        />
      </div>
      <div
        id={id}
        role="listbox"
        aria-label="Choices"
        hidden={shown.length === 0}
        className="max-h-[23rem] overflow-y-auto p-1.5"
      >
        {shown.map((choice, index) => (
          <Option
            key={choice.id}
            id={`${id}-${index}`}
            choice={choice}
            active={index === active}
            onPoint={() => setPointed(index)}
            onChoose={() => choose(choice)}
          />
        ))}
      </div>
      {shown.length === 0 && <p className="px-4 py-6 text-center text-muted">{empty}</p>}
    </>
  );
}
