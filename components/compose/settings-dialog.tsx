import { EditorContent } from "@tiptap/react";
import { type ReactNode, useEffect, useState } from "react";
import type { ComposeSettings } from "../../server/mail/compose/types.ts";
import { announce, showError } from "../mail/changes.ts";
import { useMail } from "../mail/context.ts";
import { SelectField } from "../ui/field.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { call } from "./calls.ts";
import { SIGNATURE_EXTENSIONS } from "./editor/extensions.ts";
import { FormatBar } from "./editor/format-bar.tsx";
import { withNewSignature } from "./editor/signature.ts";
import { useRichText } from "./editor/use-rich-text.ts";
import { composersOf } from "./state/composer-store.ts";

const UNDO_SECONDS = [0, 5, 10, 20, 30];

function SignatureEditor({ html, onChange }: { html: string; onChange(html: string): void }): ReactNode {
  const className = "min-h-24 px-2.5 py-2 outline-none max-md:text-base";
  const editor = useRichText({ label: "Signature", className, extensions: SIGNATURE_EXTENSIONS, html, onChange });
  return (
    <div className="flex flex-col gap-1.5">
      <span aria-hidden className="font-medium">
        Signature
      </span>
      <div className="rounded-md border border-line-strong bg-surface -outline-offset-1 outline-accent has-[.rich-text:focus]:outline-2">
        <EditorContent editor={editor} />
        {editor && <FormatBar editor={editor} />}
      </div>
    </div>
  );
}

function SettingsForm({ settings, onClose }: { settings: ComposeSettings; onClose(): void }): ReactNode {
  const mail = useMail();
  const { identities } = settings;
  const [address, setAddress] = useState(identities[0]?.address ?? "");
  const [signatures, setSignatures] = useState(() =>
    Object.fromEntries(identities.map((one) => [one.address, one.signature?.html ?? ""])),
  );

  async function submit(field: (name: string) => string): Promise<string | null> {
    const format = field("format") === "text" ? "text" : "html";
    const result = await call("configure", { format, undoSeconds: Number(field("undo")), signatures });
    if (!result.ok) return result.message;
    for (const composer of composersOf(mail)) {
      const { draft, settings: before } = composer.state;
      // Keep identities that the settings do not list. A reply may use one, such as an address with a "+tag".
      const unlisted = before.identities.filter((one) => !identities.some((listed) => listed.address === one.address));
      const after = { ...result.value, identities: [...result.value.identities, ...unlisted] };
      const body = withNewSignature(draft, before, after, draft.from);
      composer.persist({ settings: after });
      if (body !== draft.body) composer.edit({ body });
    }
    announce(mail.store, "Settings saved");
    return null;
  }

  return (
    <FormDialog title="Signatures and sending" submitLabel="Save" width="medium" onSubmit={submit} onClose={onClose}>
      {identities.length > 1 && (
        <SelectField label="Address" value={address} onChange={({ target }) => setAddress(target.value)}>
          {identities.map((one) => (
            <option key={one.address}>{one.address}</option>
          ))}
        </SelectField>
      )}
      <SignatureEditor
        key={address}
        html={signatures[address] ?? ""}
        onChange={(html) => setSignatures((all) => ({ ...all, [address]: html }))}
      />
      <div className="grid gap-4 sm:grid-cols-2">
        <SelectField label="Write in" name="format" defaultValue={settings.format}>
          <option value="html">Rich text</option>
          <option value="text">Plain text</option>
        </SelectField>
        <SelectField label="Time to undo sending" name="undo" defaultValue={settings.undoSeconds}>
          {UNDO_SECONDS.map((seconds) => (
            <option key={seconds} value={seconds}>
              {seconds === 0 ? "None" : `${seconds} seconds`}
            </option>
          ))}
        </SelectField>
      </div>
    </FormDialog>
  );
}

export function SettingsDialog({ onClose }: { onClose(): void }): ReactNode {
  const { store } = useMail();
  const [settings, setSettings] = useState<ComposeSettings | null>(null);

  useEffect(() => {
    void call("settings").then((result) => {
      if (result.ok) return setSettings(result.value);
      store.setState({ dialog: null });
      showError(store, result.message);
    });
  }, [store]);

  return settings && <SettingsForm settings={settings} onClose={onClose} />;
}
