import { redirect } from "next/navigation";
import { adminPage } from "./guard.ts";

export default async function AdminIndex(): Promise<never> {
  await adminPage("/admin");
  redirect("/admin/domains");
}
