"use server";

import { z } from "zod";
import { services } from "../../server/runtime/services.ts";
import { adminAction } from "./guard.ts";

export const checkHealthAgain = adminAction(z.null(), async () => {
  // The page does not wait for DNS, and shows the results as they come.
  void services().health.checkDns();
});

export const dismissGettingStarted = adminAction(z.boolean(), ({ account }, dismissed) =>
  services().health.dismissGettingStarted(account.id, dismissed),
);
