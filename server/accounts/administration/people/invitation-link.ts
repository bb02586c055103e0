import { csvFile } from "../../../format/csv.ts";
import type { Invitation } from "./api.ts";

export function invitationLink(origin: string, { token }: Invitation): string {
  return `${origin}/invitation?token=${token}`;
}

/** Formats the invitation links as CSV, for a mail merge or for handing them out one by one. */
export function invitationsCsv(
  origin: string,
  users: readonly { displayName: string; invitation?: Invitation }[],
): string {
  const rows = users.flatMap(({ displayName, invitation }) =>
    invitation ? [[invitation.address, displayName, invitationLink(origin, invitation), invitation.expiresAt]] : [],
  );
  return csvFile(["Address", "Name", "Link", "Expires"], rows);
}
