import Form from "next/form";
import type { ReactNode } from "react";
import { CheckField } from "../../settings/form.tsx";
import { Button } from "../../ui/button.tsx";
import { Field } from "../../ui/field.tsx";
import type { Selection } from "./queue.ts";

export function QueueFilter({ selection: { account, sender, domain, onHold } }: { selection: Selection }): ReactNode {
  const plain = { autoComplete: "off", autoCapitalize: "none", spellCheck: false };
  return (
    <Form action="/admin/queue" prefetch={false} className="grid gap-x-2 gap-y-3 sm:grid-cols-3">
      <Field label="Account" name="account" defaultValue={account} {...plain} />
      <Field label="Sender" name="sender" placeholder="Address, domain or <>" defaultValue={sender} {...plain} />
      <Field label="Recipients' domain" name="domain" defaultValue={domain} {...plain} />
      <div className="col-span-full flex items-center gap-4">
        <Button type="submit">Filter</Button>
        <CheckField label="Only mail on hold" name="onHold" defaultChecked={onHold} />
      </div>
    </Form>
  );
}
