"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { passwordClient } from "../../password-form.ts";
import { endSession, enrolmentAction } from "../../session.ts";

export const beginEnrolment = enrolmentAction(z.string(), async ({ account, token }, password) => {
  const origin = { protocol: "web", address: (await passwordClient()).address } as const;
  return services().accounts.security.beginTotp({ account, password, token, origin });
});

export const finishEnrolment = enrolmentAction(z.string(), ({ account, token }, code) =>
  services().accounts.security.enableTotp(account.id, code, token),
);

export const leaveEnrolment = enrolmentAction(z.null(), endSession);
