import { redirect } from "next/navigation";
import { pageSession } from "../session.ts";

export default async function SettingsIndex(): Promise<never> {
  await pageSession("/settings");
  redirect("/settings/account");
}
