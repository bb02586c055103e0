import type { ReactNode } from "react";
import type { Label, LabelColor, MailboxNode, SavedSearch } from "../../server/mail/types.ts";
import { announce, change } from "../mail/changes.ts";
import { useMail, useMailState } from "../mail/context.ts";
import { navigate } from "../mail/navigation.ts";
import type { Call } from "../mail/server.ts";
import type { Mail } from "../mail/state.ts";
import { Field, SelectField } from "../ui/field.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { LABEL_TINTS } from "./label-marks.tsx";
import { isWithin } from "./tree.ts";

type Fields = (name: string) => string;

/** Makes the change, and returns the server's error message, or null on success. */
async function save(mail: Mail, call: Call<unknown>): Promise<string | null> {
  const result = await change(mail, call);
  return result.ok ? null : result.message;
}

function NameField({ name }: { name: string | undefined }): ReactNode {
  return <Field label="Name" name="name" dir="auto" autoComplete="off" defaultValue={name} required />;
}

interface MailboxDialogProps {
  mailbox: MailboxNode | null;
  parent: string | null;
  /** The account id of the team that owns the mailbox. Undefined for the user's own mailboxes. */
  owner?: number;
  onClose: () => void;
}

export function MailboxDialog({ mailbox, parent, owner, onClose }: MailboxDialogProps): ReactNode {
  const mail = useMail();
  const mailboxes = useMailState((state) => (state.shared.find((one) => one.owner === owner) ?? state).mailboxes);
  const parents = mailboxes.filter(
    ({ path, role }) => role !== "snoozed" && !(mailbox && isWithin(path, mailbox.path)),
  );

  function submit(field: Fields): Promise<string | null> {
    const [id, name, inside] = [mailbox?.id ?? null, field("name").trim(), field("parent") || null];
    return save(mail, (actions) =>
      id === null ? actions.createMailbox(name, inside, owner) : actions.renameMailbox(id, name, inside),
    );
  }

  return (
    <FormDialog
      title={mailbox ? "Rename or move mailbox" : "New mailbox"}
      submitLabel={mailbox ? "Save" : "Create"}
      onSubmit={submit}
      onClose={onClose}
    >
      <NameField name={mailbox?.name} />
      <SelectField label="Inside" name="parent" defaultValue={parent ?? ""}>
        <option value="">Top level</option>
        {parents.map(({ path, name, role }) => (
          <option key={path} value={path}>
            {role === "inbox" ? name : path}
          </option>
        ))}
      </SelectField>
    </FormDialog>
  );
}

const COLORS = Object.keys(LABEL_TINTS) as LabelColor[];

export function LabelDialog({ label, onClose }: { label: Label | null; onClose: () => void }): ReactNode {
  const mail = useMail();
  const unused = useMailState(({ labels }) => COLORS.find((color) => !labels.some((one) => one.color === color)));

  function submit(field: Fields): Promise<string | null> {
    const [name, color] = [field("name").trim(), field("color") as LabelColor];
    return save(mail, (actions) =>
      label ? actions.updateLabel(label.keyword, { name, color }) : actions.createLabel(name, color),
    );
  }

  return (
    <FormDialog
      title={label ? "Edit label" : "New label"}
      submitLabel={label ? "Save" : "Create"}
      onSubmit={submit}
      onClose={onClose}
    >
      <NameField name={label?.name} />
      <fieldset>
        <legend className="mb-2 font-medium">Colour</legend>
        <div className="flex justify-between">
          {COLORS.map((color) => (
            <input
              key={color}
              type="radio"
              name="color"
              value={color}
              aria-label={color}
              defaultChecked={color === (label?.color ?? unused ?? "blue")}
              style={{ background: LABEL_TINTS[color] }}
              className="size-7 cursor-pointer appearance-none rounded-full border-3 border-raised checked:ring-2 checked:ring-ink focus-visible:outline-offset-3"
            />
          ))}
        </div>
      </fieldset>
    </FormDialog>
  );
}

interface SearchDialogProps {
  search: SavedSearch | null;
  query: string;
  onClose: () => void;
}

export function SearchDialog({ search, query, onClose }: SearchDialogProps): ReactNode {
  const mail = useMail();

  async function submit(field: Fields): Promise<string | null> {
    const wanted = { name: field("name").trim(), query: field("query").trim() };
    if (search) return save(mail, (actions) => actions.updateSearch(search.id, wanted));
    const result = await change(mail, (actions) => actions.saveSearch(wanted.name, wanted.query));
    if (!result.ok) return result.message;
    navigate(mail, { view: { kind: "saved", id: result.value.id }, openId: mail.store.getState().openId }, "replace");
    announce(mail.store, "Search saved");
    return null;
  }

  return (
    <FormDialog
      title={search ? "Edit saved search" : "Save search"}
      submitLabel="Save"
      onSubmit={submit}
      onClose={onClose}
    >
      <NameField name={search?.name} />
      <Field label="Search for" name="query" autoComplete="off" spellCheck={false} defaultValue={query} required />
    </FormDialog>
  );
}
