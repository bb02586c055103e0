import { CircleHelp, Search, X } from "lucide-react";
import { type KeyboardEvent, type ReactNode, type SyntheticEvent, useEffect, useRef, useState } from "react";
import { useMail, useMailState } from "../mail/context.ts";
import { openInbox, openView } from "../mail/navigation.ts";
import type { MailState } from "../mail/state.ts";
import { searchView, shownSharer } from "../sharing/access.ts";
import { IconButton } from "../ui/icon-button.tsx";
import { Menu, MenuItem, MenuLabel } from "../ui/menu.tsx";
import { OPERATORS } from "./operators.ts";

function shownQuery({ view, savedSearches }: MailState): string {
  if (view.kind === "saved") return savedSearches.find((search) => search.id === view.id)?.query ?? "";
  return view.kind === "search" ? view.query : "";
}

function OperatorMenu({ onChoose }: { onChoose: (text: string) => void }): ReactNode {
  return (
    <Menu trigger={<IconButton icon={CircleHelp} size="small" label="Search operators" />}>
      <MenuLabel>Narrow the search</MenuLabel>
      {OPERATORS.map(({ insert, example, meaning }) => (
        <MenuItem key={example} onSelect={() => onChoose(insert)}>
          <span className="flex justify-between gap-6">
            <span className="font-medium">{example}</span>
            <span className="text-[13px] text-muted">{meaning}</span>
          </span>
        </MenuItem>
      ))}
    </Menu>
  );
}

export function SearchBox(): ReactNode {
  const mail = useMail();
  const input = useRef<HTMLInputElement>(null);
  const view = useMailState((state) => state.view);
  const query = useMailState(shownQuery);
  const isShared = useMailState((state) => shownSharer(state) !== undefined);
  const takesFocus = useMailState((state) => state.request?.kind === "focus-search");
  // The typed text is stored with its view, so that it is discarded when the view changes.
  const [draft, setDraft] = useState({ view, text: query });
  const text = draft.view === view ? draft.text : query;
  const setText = (typed: string): void => setDraft({ view, text: typed });

  useEffect(() => {
    if (!takesFocus) return;
    input.current?.focus();
    input.current?.select();
    mail.store.setState({ request: null });
  }, [takesFocus, mail]);

  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    if (text.trim() === "") {
      clear();
      return;
    }
    openView(mail, searchView(mail.store.getState(), text.trim()));
    // Blur the field, so that shortcuts work again and a phone closes its keyboard.
    input.current?.blur();
  }

  function clear(): void {
    setText("");
    if (query !== "") openInbox(mail);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key !== "Escape") return;
    event.preventDefault();
    setText(query);
    input.current?.blur();
  }

  function append(operator: string): void {
    setText(`${text.trim()} ${operator}`.trimStart());
    // The menu keeps the focus until it has closed, so focus the field afterwards.
    setTimeout(() => input.current?.focus());
  }

  return (
    <search className="min-w-0 grow">
      <form
        onSubmit={submit}
        className="flex h-8 items-center gap-1 rounded-md bg-hover pr-1 pl-2.5 outline-accent has-[input:focus]:bg-surface has-[input:focus]:outline-2 max-md:h-10"
      >
        <Search className="mr-1 size-4 shrink-0 text-muted" />
        <input
          ref={input}
          type="search"
          aria-label="Search mail"
          placeholder={isShared ? "Search shared mail" : "Search mail"}
          autoComplete="off"
          autoCapitalize="none"
          spellCheck={false}
          value={text}
          onChange={({ target }) => setText(target.value)}
          onKeyDown={onKeyDown}
          className="h-full min-w-0 grow bg-transparent outline-none max-md:text-base [&::-webkit-search-cancel-button]:hidden"
        />
        {text !== "" && <IconButton icon={X} size="small" label="Clear search" onClick={clear} />}
        <OperatorMenu onChoose={append} />
      </form>
    </search>
  );
}
