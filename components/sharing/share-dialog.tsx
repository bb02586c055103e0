import clsx from "clsx";
import { X } from "lucide-react";
import { type ReactNode, type SyntheticEvent, useCallback, useEffect, useRef, useState } from "react";
import type { Share, ShareLevel } from "../../server/mail/types.ts";
import { change } from "../mail/changes.ts";
import { useMail } from "../mail/context.ts";
import { Avatar } from "../ui/avatar.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { CONTROL, Field, FormError, SelectField } from "../ui/field.tsx";
import { IconButton } from "../ui/icon-button.tsx";

const LEVELS: Record<ShareLevel, { name: string; meaning: string }> = {
  read: { name: "Read", meaning: "They can read, search, reply and forward, but change nothing." },
  organise: {
    name: "Read and organise",
    meaning: "They can also add, move and delete mail. You all see the same read marks, stars and labels.",
  },
  full: {
    name: "Full access",
    meaning: "They can organise the mail, share it with others, and rename or delete the mailbox from a mail app.",
  },
};

/** What each ACL right allows (RFC 4314 §2.1). */
const RIGHTS: Record<string, string> = {
  l: "see the name",
  r: "read",
  s: "mark read",
  w: "star and label",
  i: "add mail",
  p: "post",
  k: "create mailboxes",
  x: "delete the mailbox",
  t: "mark deleted",
  e: "expunge",
  a: "share",
};

const LEVEL_OPTIONS = Object.entries(LEVELS).map(([level, { name }]) => (
  <option key={level} value={level}>
    {name}
  </option>
));

/** Sets a guest's access, or removes it with null. Resolves to whether the server accepted the change. */
type SetLevel = (address: string, level: ShareLevel | null) => Promise<boolean>;

function Guest({ share: { address, rights, level }, setLevel }: { share: Share; setLevel: SetLevel }): ReactNode {
  const name = address === "anyone" ? "Everyone on this server" : address;
  return (
    <li className="flex flex-wrap items-center gap-x-2 gap-y-1.5 border-t py-2.5">
      <div className="flex min-w-0 grow basis-48 items-center gap-2.5">
        <Avatar name={name} />
        <div className="min-w-0">
          <bdi title={name} className="block truncate">
            {name}
          </bdi>
          {level === null && (
            <p className="text-[13px] text-muted">Can {[...rights].map((right) => RIGHTS[right]).join(", ")}</p>
          )}
        </div>
      </div>
      <select
        aria-label={`Access for ${name}`}
        value={level ?? ""}
        onChange={({ target }) => void setLevel(address, target.value as ShareLevel)}
        className={clsx(CONTROL, "w-44! max-sm:grow")}
      >
        {level === null && <option value="">Custom ({rights})</option>}
        {LEVEL_OPTIONS}
      </select>
      <IconButton icon={X} label={`Stop sharing with ${name}`} onClick={() => void setLevel(address, null)} />
    </li>
  );
}

function Invitation({ setLevel }: { setLevel: SetLevel }): ReactNode {
  const [address, setAddress] = useState("");
  const [level, chooseLevel] = useState<ShareLevel>("read");

  async function submit(event: SyntheticEvent): Promise<void> {
    event.preventDefault();
    if (await setLevel(address, level)) setAddress((typed) => (typed === address ? "" : typed));
  }

  return (
    <form onSubmit={submit} className="flex flex-col gap-2">
      <div className="grid grid-cols-[1fr_auto] items-end gap-2 sm:grid-cols-[1fr_11rem_auto] max-sm:*:first:col-span-2">
        <Field
          label="Address"
          inputMode="email"
          autoComplete="off"
          autoCapitalize="none"
          spellCheck={false}
          required
          value={address}
          onChange={({ target }) => setAddress(target.value)}
        />
        <SelectField label="Access" value={level} onChange={({ target }) => chooseLevel(target.value as ShareLevel)}>
          {LEVEL_OPTIONS}
        </SelectField>
        <Button type="submit" variant="primary" className="max-md:h-10">
          Share
        </Button>
      </div>
      <p className="text-[13px] text-muted">{LEVELS[level].meaning}</p>
    </form>
  );
}

interface ShareDialogProps {
  mailboxId: number;
  name: string;
  onClose: () => void;
}

/** The dialog for sharing a mailbox. It has no Save button: each change takes effect at once. */
export function ShareDialog({ mailboxId, name, onClose }: ShareDialogProps): ReactNode {
  const mail = useMail();
  const body = useRef<HTMLDivElement>(null);
  const [shares, setShares] = useState<Share[] | null>(null);
  const [error, setError] = useState<string | null>(null);

  const load = useCallback(async (): Promise<void> => {
    const result = await mail.send((actions) => actions.shares(mailboxId));
    setShares(result.ok ? result.value : null);
    if (!result.ok) setError(result.message);
  }, [mail, mailboxId]);

  useEffect(() => void load(), [load]);

  const setLevel: SetLevel = async (address, level) => {
    // The focused Remove button is about to disappear, so move the focus to the address field.
    if (level === null) body.current?.querySelector("input")?.focus();
    else setShares((shown) => shown?.map((one) => (one.address === address ? { ...one, level } : one)) ?? null);
    const result = await change(mail, (actions) => actions.share(mailboxId, address, level));
    setError(result.ok ? null : result.message);
    await load();
    return result.ok;
  };

  return (
    <Dialog title={`Share ${name}`} width="medium" onClose={onClose}>
      <div ref={body} className="flex flex-col gap-4">
        <Invitation setLevel={setLevel} />
        <FormError message={error} />
        {shares?.length === 0 && <p className="border-t pt-3 text-muted">This mailbox is not shared with anyone.</p>}
        {shares !== null && shares.length > 0 && (
          <ul aria-label="Shared with" className="-mb-2">
            {shares.map((share) => (
              <Guest key={share.address} share={share} setLevel={setLevel} />
            ))}
          </ul>
        )}
      </div>
    </Dialog>
  );
}
