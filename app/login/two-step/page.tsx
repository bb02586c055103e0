import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { Enrolment } from "../../../components/account/enrolment.tsx";
import { returnPath } from "../../origin.ts";
import { findEnrollingSession } from "../../session.ts";
import { beginEnrolment, finishEnrolment, leaveEnrolment } from "./actions.ts";

export const metadata: Metadata = { title: "Set up two-step sign-in · Postern" };

/** The only page open to a user who must use two-step sign-in and has not set it up. */
export default async function TwoStepPage({
  searchParams,
}: {
  searchParams: Promise<{ next?: unknown }>;
}): Promise<ReactNode> {
  const next = returnPath((await searchParams).next);
  const session = (await findEnrollingSession()) ?? redirect(next);
  return (
    <Enrolment
      address={session.account.address}
      next={next}
      begin={beginEnrolment}
      finish={finishEnrolment}
      leave={leaveEnrolment}
    />
  );
}
