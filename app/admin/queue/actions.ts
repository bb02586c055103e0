"use server";

import { z } from "zod";
import type { QueueId } from "../../../server/delivery/api.ts";
import { services } from "../../../server/runtime/services.ts";
import { adminAction } from "../guard.ts";

const id = z
  .int()
  .min(0)
  .transform((number) => number as QueueId);

const text = z.string().max(1000).optional();
const selection = z.object({
  ids: z.array(id).max(1000).optional(),
  account: text,
  sender: text,
  domain: text,
  onHold: z.boolean().optional(),
});

export const retryQueued = adminAction(z.union([id, z.literal("all"), selection]), (_session, which) =>
  services().outbound.admin.retry(which),
);

export const holdQueued = adminAction(selection, (_session, which) => services().outbound.admin.hold(which));

export const releaseQueued = adminAction(selection, (_session, which) => services().outbound.admin.release(which));

export const dropQueued = adminAction(z.object({ id, bounce: z.boolean() }), (_session, { id, bounce }) =>
  services().outbound.admin.drop(id, { bounce }),
);

export const dropSelected = adminAction(z.object({ selection, tell: z.boolean() }), (_session, { selection, tell }) =>
  services().outbound.admin.dropAll(selection, { tell }),
);
