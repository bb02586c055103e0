import type { Invitation } from "../../../accounts/administration/people/api.ts";

export async function linkOf(invitation: Invitation): Promise<string> {
  const { invitationLink } = await import("../../../accounts/administration/people/invitation-link.ts");
  return invitationLink(await siteOrigin(), invitation);
}

/** Returns the webmail's origin. A command cannot know which ports a server has bound, so it goes by the settings. */
export async function siteOrigin(): Promise<string> {
  const { loadSettings } = await import("../../../settings/settings.ts");
  const { isLoopback } = await import("../../../address/networks.ts");
  const { hostAndPort } = await import("../../../net/listener.ts");
  const { publicUrl, host, hostname, ports, publicPorts } = loadSettings();
  if (publicUrl) return publicUrl;
  // A server that only this machine can reach is opened without TLS, as the banner at its start says.
  const isLocalOnly = isLoopback(host) && hostname === "localhost";
  if (isLocalOnly && ports.http !== "off" && ports.http !== 0) return `http://${hostAndPort(host, ports.http)}`;
  const port = publicPorts === "bound" && ports.https !== "off" && ports.https !== 0 ? ports.https : 443;
  return new URL(`https://${hostname}:${port}`).origin;
}
