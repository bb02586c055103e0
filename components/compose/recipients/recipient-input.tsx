import clsx from "clsx";
import { type ClipboardEvent, type KeyboardEvent, type ReactNode, useId, useRef, useState } from "react";
import { useStore } from "zustand";
import type { Address } from "../../../server/mail/compose/types.ts";
import { HeaderRow } from "../header-row.tsx";
import type { RecipientField } from "../state/backup.ts";
import type { Composer } from "../state/composer.ts";
import { endsWithAddress, formatAddress, withPeople } from "./address-list.ts";
import { RecipientChip } from "./recipient-chip.tsx";
import { useProblems, useSuggestions } from "./use-recipient-help.ts";

interface RecipientInputProps {
  composer: Composer;
  field: RecipientField;
  label: string;
  autoFocus?: boolean;
  /** Shown at the end of the row. */
  children?: ReactNode;
}

/** Moves the focus between the chips and the start of the text input on Left and Right. */
function moveAmongChips(event: KeyboardEvent<HTMLElement>): void {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const { target } = event;
  if (step === undefined || (target instanceof HTMLInputElement && target.selectionEnd !== 0)) return;
  const stops = [...event.currentTarget.querySelectorAll<HTMLElement>("[data-chip], input")];
  stops[stops.indexOf(target as HTMLElement) + step]?.focus();
}

export function RecipientInput({ composer, field, label, autoFocus, children }: RecipientInputProps): ReactNode {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const people = useStore(composer.store, ({ draft }) => draft[field]);
  const typed = useStore(composer.store, ({ typing }) => typing[field]);
  const problems = useProblems(composer, people);
  const suggestions = useSuggestions(typed, people);
  /**
   * The index of the highlighted suggestion. It is null until an arrow key is pressed, and "dismissed" after Escape.
   */
  const [highlighted, setHighlighted] = useState<number | "dismissed" | null>(null);
  const options = highlighted === "dismissed" ? [] : suggestions.people;
  // Preselect the first suggestion, unless a complete address was typed: kim@x.co must not become kim@x.com.
  const likeliest = suggestions.current && !/@.+\../.test(typed) ? 0 : -1;
  const active = options[typeof highlighted === "number" ? highlighted : likeliest];
  const problem = problems.find((one) => one !== null);

  function change(next: Address[], text: string): void {
    composer.edit({ [field]: next }, { typing: { ...composer.state.typing, [field]: text } });
    setHighlighted(null);
    input.current?.focus();
  }

  function editChip(person: Address): void {
    composer.commitTyped(field);
    change(
      composer.state.draft[field].filter((other) => other !== person),
      formatAddress(person),
    );
  }

  function onType(text: string): void {
    setHighlighted(null);
    // Look for the separator in the text, because a phone's keyboard does not report which key was pressed.
    const isEnded = /[,;，；、]$/.test(text) ? endsWithAddress(text.slice(0, -1)) : /^[^\s"<]+@\S+\.\S+ $/.test(text);
    if (isEnded) composer.commitTyped(field, text);
    else composer.persist({ typing: { ...composer.state.typing, [field]: text.trimStart() } });
  }

  function onPaste(event: ClipboardEvent<HTMLInputElement>): void {
    const pasted = event.clipboardData.getData("text/plain");
    if (!pasted.includes("@")) return;
    event.preventDefault();
    const { selectionStart, selectionEnd } = event.currentTarget;
    composer.commitTyped(field, typed.slice(0, selectionStart ?? 0) + pasted + typed.slice(selectionEnd ?? 0));
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { key } = event;
    const step = { ArrowDown: 1, ArrowUp: -1 }[key];
    const last = people.at(-1);
    if (event.nativeEvent.isComposing) return;
    if (step !== undefined && options.length > 0) {
      setHighlighted(
        ((active ? options.indexOf(active) : Math.min(-step, 0)) + step + options.length) % options.length,
      );
    } else if (active && (key === "Enter" || (key === "Tab" && !event.shiftKey)))
      change(withPeople(people, [active]), "");
    else if (key === "Enter") composer.commitTyped(field);
    else if (key === "Escape" && options.length > 0) setHighlighted("dismissed");
    else if (key === "Backspace" && typed === "" && last && !event.repeat) change(people.slice(0, -1), "");
    else return;
    event.preventDefault();
  }

  return (
    <HeaderRow label={label} htmlFor={id} end={children}>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: it only hears the keys of the controls inside it */}
      <div className="relative flex flex-wrap items-center gap-1 py-[7px]" onKeyDown={moveAmongChips}>
        <ul aria-label={`${label} recipients`} className="contents">
          {people.map((person, at) => (
            <RecipientChip
              key={person.address}
              person={person}
              isBad={problems[at] !== null}
              onEdit={() => editChip(person)}
              onRemove={() =>
                change(
                  people.filter((other) => other !== person),
                  composer.state.typing[field],
                )
              }
            />
          ))}
        </ul>
        <input
          ref={input}
          id={id}
          name={field}
          role="combobox"
          aria-autocomplete="list"
          aria-expanded={options.length > 0}
          aria-controls={`${id}-options`}
          aria-activedescendant={active && `${id}-${options.indexOf(active)}`}
          aria-invalid={problem !== undefined}
          aria-describedby={`${id}-problem`}
          // biome-ignore lint/a11y/noAutofocus: the user has just asked for this field
          autoFocus={autoFocus}
          autoComplete="off"
          autoCapitalize="off"
          inputMode="email"
          spellCheck={false}
          value={typed}
          onChange={({ target }) => onType(target.value)}
          onPaste={onPaste}
          onKeyDown={onKeyDown}
          // Do not make a chip of half an address when the user switches to another window to look it up.
          onBlur={() => document.hasFocus() && composer.commitTyped(field)}
          className={clsx(
            "h-6 w-0 grow outline-none max-md:h-8 max-md:text-base",
            typed === "" ? "min-w-8" : "min-w-48",
          )}
        />
        <div
          id={`${id}-options`}
          role="listbox"
          aria-label="Suggestions"
          hidden={options.length === 0}
          className="absolute top-full left-0 z-10 w-96 rounded-lg max-md:-left-16 max-md:w-[calc(100vw-3rem)] md:max-w-full border bg-raised p-1 shadow-raised"
        >
          {options.map((person, at) => (
            <button
              key={person.address}
              id={`${id}-${at}`}
              type="button"
              role="option"
              tabIndex={-1}
              aria-selected={person === active}
              onMouseDown={(event) => event.preventDefault()}
              onClick={() => change(withPeople(people, [person]), "")}
              className="flex h-8 w-full items-center gap-2 rounded-md px-2 hover:bg-hover aria-selected:bg-accent-soft max-md:h-10"
            >
              {person.name !== "" && <bdi className="truncate font-medium">{person.name}</bdi>}
              <bdi className={clsx("truncate", person.name !== "" && "text-muted")}>{person.address}</bdi>
            </button>
          ))}
        </div>
      </div>
      <p id={`${id}-problem`} aria-live="polite" className="text-[13px] text-danger wrap-anywhere not-empty:pb-1.5">
        {problem}
      </p>
    </HeaderRow>
  );
}
