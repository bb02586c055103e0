"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useRef, useState } from "react";
import type { Problem } from "../../../server/inbound/rules/api.ts";
import { Field } from "../../ui/field.tsx";
import { type ServerAction, settled } from "../call.ts";
import { useShell } from "../context.ts";
import { SettingsForm, TextArea } from "../form.tsx";
import { scriptPath } from "../sections.ts";

interface ScriptEditorProps {
  /** Null for a script that has yet to be named. */
  name: string | null;
  source: string;
  save: ServerAction<{ name: string; source: string; before: string | null }, Problem[]>;
}

export function ScriptEditor({ name, source, save }: ScriptEditorProps): ReactNode {
  const { notify } = useShell();
  const router = useRouter();
  const area = useRef<HTMLTextAreaElement>(null);
  // The text that editing started from. `source` cannot serve, because it changes when another client saves the script.
  const [before, setBefore] = useState(source);
  const [unsaved, setUnsaved] = useState(false);

  useEffect(() => {
    if (!unsaved) return;
    const controller = new AbortController();
    const { signal } = controller;
    // A link within the settings does not unload the page, so `beforeunload` would not warn about it.
    function confirmLeaving(event: MouseEvent): void {
      const link = event.target instanceof Element && event.target.closest('a[href^="/settings"], a[href^="/admin"]');
      if (link && !confirm("Leave without saving the script?")) event.preventDefault();
    }
    window.addEventListener("beforeunload", (event) => event.preventDefault(), { signal });
    window.addEventListener("click", confirmLeaving, { signal, capture: true });
    return () => controller.abort();
  }, [unsaved]);

  function selectLine(number: number): void {
    const lines = area.current?.value.split("\n") ?? [];
    const start = lines.slice(0, number - 1).reduce((length, line) => length + line.length + 1, 0);
    area.current?.setSelectionRange(start, start + (lines[number - 1]?.length ?? 0));
    area.current?.focus();
  }

  async function send(field: (name: string) => string): Promise<string | null> {
    const script = {
      name: name ?? field("name").trim().normalize(),
      source: field("source").replace(/\r?\n/g, "\r\n"),
    };
    const result = await settled(save({ ...script, before: name === null ? null : before }));
    if (!result.ok) return result.message;
    if (result.value[0] !== undefined) {
      selectLine(result.value[0].line);
      return result.value.map(({ line, message }) => `Line ${line}: ${message}`).join("\n");
    }
    setBefore(script.source);
    setUnsaved(false);
    notify({ message: name === null ? "Script saved. It runs once you activate it" : "Script saved" });
    if (name === null) router.push(scriptPath(script.name), { scroll: false });
    return null;
  }

  return (
    <div className="whitespace-pre-line">
      <SettingsForm submitLabel={name === null && source !== "" ? "Save as a copy" : "Save script"} onSubmit={send}>
        <TextArea
          ref={area}
          label="Script"
          name="source"
          rows={16}
          spellCheck={false}
          autoCapitalize="none"
          className="font-mono md:text-[13px]"
          defaultValue={before.replaceAll("\r\n", "\n")}
          onChange={() => setUnsaved(true)}
        />
        {name === null && <Field label="Name" name="name" placeholder="my-filters" autoComplete="off" required />}
      </SettingsForm>
    </div>
  );
}
