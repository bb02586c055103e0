import { type ReactNode, useRef, useState } from "react";
import { type ServerAction, useCalls } from "../settings/call.ts";
import { SettingsForm } from "../settings/form.tsx";
import { Field, SelectField } from "../ui/field.tsx";
import { INTO } from "./file-import.tsx";

interface RemoteImportProps {
  administrator: boolean;
  disabled: boolean;
  start: ServerAction<unknown>;
  onStarted(): Promise<void>;
}

const PLAIN = { autoComplete: "off", autoCapitalize: "none", spellCheck: false, required: true };

export function RemoteImport({ administrator, disabled, start, onStarted }: RemoteImportProps): ReactNode {
  const { submit } = useCalls();
  const password = useRef<HTMLInputElement>(null);
  const [port, setPort] = useState("993");

  async function send(field: (name: string) => string): Promise<string | null> {
    const fields = Object.fromEntries(["host", "security", "user", "password"].map((name) => [name, field(name)]));
    const refusal = await submit(start({ ...fields, port: Number(port), into: field("into").trim() }));
    if (refusal !== null) return refusal;
    if (password.current) password.current.value = "";
    await onStarted();
    return null;
  }

  return (
    <SettingsForm submitLabel="Connect and import" disabled={disabled} onSubmit={send}>
      <div className="grid grid-cols-2 gap-4 lg:grid-cols-[minmax(0,1fr)_8rem_5.5rem] max-lg:*:first:col-span-2">
        <Field label="IMAP server" name="host" placeholder="imap.example.com" {...PLAIN} />
        <SelectField
          label="Encryption"
          name="security"
          onChange={({ target }) => ["993", "143"].includes(port) && setPort(target.value === "tls" ? "993" : "143")}
        >
          <option value="tls">TLS</option>
          <option value="starttls">STARTTLS</option>
          {administrator && <option value="none">None</option>}
        </SelectField>
        <Field
          label="Port"
          inputMode="numeric"
          value={port}
          onChange={({ target }) => setPort(target.value)}
          {...PLAIN}
        />
      </div>
      <div className="grid gap-4 sm:grid-cols-2">
        <Field label="User name" name="user" {...PLAIN} />
        <Field ref={password} label="Password" name="password" type="password" {...PLAIN} autoComplete="new-password" />
      </div>
      <Field name="into" {...INTO} autoComplete="off" />
    </SettingsForm>
  );
}
