import { redirect } from "next/navigation";
import { INBOX_PATH } from "../components/mail/location.ts";
import { sessionOrOutage } from "./session.ts";

export default async function HomePage(): Promise<never> {
  redirect((await sessionOrOutage()) === null ? "/login" : INBOX_PATH);
}
