"use server";

import { z } from "zod";
import type { QueueId } from "../../../server/delivery/api.ts";
import { services } from "../../../server/runtime/services.ts";
import { adminAction } from "../guard.ts";

const id = z
  .int()
  .min(0)
  .transform((number) => number as QueueId);

export const retryQueued = adminAction(id.or(z.literal("all")), (_session, which) =>
  services().outbound.admin.retry(which),
);

export const dropQueued = adminAction(z.object({ id, bounce: z.boolean() }), (_session, { id, bounce }) =>
  services().outbound.admin.drop(id, { bounce }),
);
