import type { Invitation } from "../../../accounts/administration/people/api.ts";

export async function linkOf(invitation: Invitation): Promise<string> {
  const { invitationLink } = await import("../../../accounts/administration/people/invitation-link.ts");
  return invitationLink(await siteOrigin(), invitation);
}

/** Returns the webmail's origin. A command cannot know which ports a server has bound, so it goes by the settings. */
export async function siteOrigin(): Promise<string> {
  const { loadSettings } = await import("../../../settings/settings.ts");
  const { publicUrl, hostname, ports, publicPorts } = loadSettings();
  const port = publicPorts === "bound" && ports.https !== "off" && ports.https !== 0 ? ports.https : 443;
  return publicUrl ?? new URL(`https://${hostname}:${port}`).origin;
}
