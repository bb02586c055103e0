import { redirect } from "next/navigation";
import { INBOX_PATH } from "../components/mail/location.ts";
import { findSession } from "./session.ts";

export default async function HomePage(): Promise<never> {
  redirect((await findSession()) === null ? "/login" : INBOX_PATH);
}
