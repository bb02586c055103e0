"use server";

import { z } from "zod";
import { invitationLink } from "../../../../../server/accounts/administration/people/invitation-link.ts";
import { PosternError } from "../../../../../server/base/errors.ts";
import { services } from "../../../../../server/runtime/services.ts";
import { passwordClient } from "../../../../password-form.ts";
import { adminAction } from "../../../guard.ts";

const address = z.string();

export const secureAccount = adminAction(z.object({ address, enable: z.boolean() }), async (session, input) => {
  const { accounts, breakIns, settings } = services();
  // The link that comes back is as good as a password.
  await passwordClient();
  if ((await accounts.administration.users.get(input.address)).id === session.account.id) {
    throw new PosternError("not-allowed", "Ask another administrator, or run postern user secure on the server.");
  }
  const { invitation } = await breakIns.secure(input.address, { enable: input.enable });
  return invitation && invitationLink(settings.publicUrl ?? "", invitation);
});

export const decideFindings = adminAction(
  z.object({
    address,
    items: z.array(z.int()).max(1000).or(z.literal("rest")),
    decision: z.enum(["restore", "remove"]),
  }),
  async (_session, { address, items, decision }) => void (await services().breakIns[decision](address, items)),
);
