"use server";

import { headers } from "next/headers";
import { z } from "zod";
import type { ImportedUsers } from "../../../components/admin/people/import-users.tsx";
import type { ShownLink } from "../../../components/admin/people/invitation-dialog.tsx";
import type { Administration } from "../../../server/accounts/administration/api.ts";
import type { Invitation, UserFile } from "../../../server/accounts/administration/people/api.ts";
import { invitationLink, invitationsCsv } from "../../../server/accounts/administration/people/invitation-link.ts";
import { services } from "../../../server/runtime/services.ts";
import { passwordClient } from "../../password-form.ts";
import { adminAction } from "../guard.ts";
import { otherUserAddress } from "./other-user.ts";

const address = z.string();

function administration(): Administration {
  return services().accounts.administration;
}

/**
 * Returns the origin for invitation links. A link is as good as a password, so this refuses a connection that is not
 * encrypted.
 */
async function linkOrigin(): Promise<string> {
  await passwordClient();
  return services().settings.publicUrl ?? (await headers()).get("origin") ?? "";
}

function shown(origin: string, invitation: Invitation): ShownLink {
  return { address: invitation.address, link: invitationLink(origin, invitation), expiresAt: invitation.expiresAt };
}

function fileOf(base64: string): UserFile {
  return { bytes: Buffer.from(base64, "base64") };
}

export const addInvitedUser = adminAction(
  z.object({ address, displayName: z.string(), administrator: z.boolean() }),
  async (_session, user) => shown(await linkOrigin(), await administration().invitations.createUser(user)),
);

export const inviteUser = adminAction(address, async (session, address) =>
  shown(await linkOrigin(), await administration().invitations.issue(await otherUserAddress(session, address))),
);

export const revokeInvitation = adminAction(address, (_session, address) =>
  administration().invitations.revoke(address),
);

export const previewUserImport = adminAction(z.string(), (_session, file) =>
  administration().userImport.preview(fileOf(file)),
);

export const runUserImport = adminAction(z.string(), async (_session, file): Promise<ImportedUsers> => {
  const origin = await linkOrigin();
  const report = await administration().userImport.run(fileOf(file));
  const links = report.rows.flatMap(({ invitation }) => (invitation ? shown(origin, invitation) : []));
  return { report, links, csv: invitationsCsv(origin, report.rows) };
});

export const renameUser = adminAction(z.object({ address, to: address }), async (_session, { address, to }) => {
  const { user, newDomain } = await administration().users.rename(address, to);
  return { address: user.address, newDomain };
});

export const handOverMail = adminAction(
  z.object({ address, colleague: address }),
  async (session, { address, colleague }) =>
    void (await administration().handovers.start(await otherUserAddress(session, address), colleague)),
);

export const undoHandover = adminAction(address, (_session, address) => administration().handovers.undo(address));

export const moveLeaversMail = adminAction(address, (_session, address) =>
  administration().handovers.moveMail(address),
);
