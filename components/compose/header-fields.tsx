import { type ReactNode, useId, useState } from "react";
import { useStore } from "zustand";
import { Button } from "../ui/button.tsx";
import { withNewSignature } from "./editor/signature.ts";
import { HeaderRow } from "./header-row.tsx";
import { formatAddress } from "./recipients/address-list.ts";
import { RecipientInput } from "./recipients/recipient-input.tsx";
import type { Composer, ComposerState } from "./state/composer.ts";

const CONTROL = "h-[38px] w-full outline-none max-md:h-[46px] max-md:text-base";
const COPIES = [
  ["cc", "Cc"],
  ["bcc", "Bcc"],
] as const;

function From({ composer }: { composer: Composer }): ReactNode {
  const id = useId();
  const from = useStore(composer.store, ({ draft }) => draft.from);
  const settings = useStore(composer.store, (state) => state.settings);
  if (settings.identities.length < 2) return null;
  const choose = (address: string): void =>
    composer.edit({ from: address, body: withNewSignature(composer.state.draft, settings, settings, address) });
  return (
    <HeaderRow label="From" htmlFor={id}>
      <select
        id={id}
        value={from}
        onChange={({ target }) => choose(target.value)}
        className={`${CONTROL} truncate bg-raised`}
      >
        {settings.identities.map((identity) => (
          <option key={identity.address} value={identity.address}>
            {formatAddress(identity)}
          </option>
        ))}
      </select>
    </HeaderRow>
  );
}

export function HeaderFields({ composer, onDone }: { composer: Composer; onDone(): void }): ReactNode {
  const id = useId();
  const subject = useStore(composer.store, ({ draft }) => draft.subject);
  const isUsed =
    (field: "cc" | "bcc") =>
    (state: ComposerState): boolean =>
      state.draft[field].length > 0 || state.typing[field] !== "";
  const used = { cc: useStore(composer.store, isUsed("cc")), bcc: useStore(composer.store, isUsed("bcc")) };
  // Once Cc or Bcc has been used, it stays visible, even after its last recipient is removed.
  const [filled, setFilled] = useState(used);
  if (COPIES.some(([field]) => used[field] && !filled[field]))
    setFilled({ cc: filled.cc || used.cc, bcc: filled.bcc || used.bcc });
  const [asked, setAsked] = useState({ cc: false, bcc: false });
  const isShown = (field: "cc" | "bcc"): boolean => filled[field] || asked[field];

  const adders = COPIES.filter(([field]) => !isShown(field)).map(([field, label]) => (
    <Button
      key={field}
      variant="quiet"
      size="small"
      aria-label={`Add ${label}`}
      onClick={() => setAsked({ ...asked, [field]: true })}
    >
      {label}
    </Button>
  ));
  return (
    <>
      <From composer={composer} />
      <RecipientInput composer={composer} field="to" label="To">
        {adders}
      </RecipientInput>
      {COPIES.filter(([field]) => isShown(field)).map(([field, label]) => (
        <RecipientInput key={field} composer={composer} field={field} label={label} autoFocus={asked[field]} />
      ))}
      <HeaderRow label="Subject" htmlFor={id}>
        <input
          id={id}
          dir="auto"
          autoComplete="off"
          maxLength={1000}
          value={subject}
          onChange={({ target }) => composer.edit({ subject: target.value })}
          onKeyDown={(event) => {
            if (event.nativeEvent.isComposing || event.key !== "Enter") return;
            event.preventDefault();
            onDone();
          }}
          className={CONTROL}
        />
      </HeaderRow>
    </>
  );
}
