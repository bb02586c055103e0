import { escapeUTF8 as escaped } from "entities";
import type { Endpoint } from "./api.ts";

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';
const AUTODISCOVER = "http://schemas.microsoft.com/exchange/autodiscover";

/** Thunderbird's autoconfig format 1.1, which most other free clients read too. The client fills in the address. */
export function autoconfig(domain: string, endpoints: readonly Endpoint[]): string {
  const servers = endpoints.map(({ protocol, host, port, security }) => {
    const element = protocol === "SMTP" ? "outgoingServer" : "incomingServer";
    return `
    <${element} type="${protocol.toLowerCase()}">
      <hostname>${host}</hostname>
      <port>${port}</port>
      <socketType>${security === "TLS" ? "SSL" : "STARTTLS"}</socketType>
      <username>%EMAILADDRESS%</username>
      <authentication>password-cleartext</authentication>
    </${element}>`;
  });
  return `${DECLARATION}
<clientConfig version="1.1">
  <emailProvider id="${domain}">
    <domain>${domain}</domain>
    <displayName>${domain}</displayName>
    <displayShortName>${domain}</displayShortName>${servers.join("")}
  </emailProvider>
</clientConfig>
`;
}

/** Outlook's plain XML autodiscover, with one server for each protocol. Its "TLS" means STARTTLS. */
export function autodiscover(address: string, endpoints: readonly Endpoint[]): string {
  const best = endpoints.filter(({ protocol }, at) => endpoints[at - 1]?.protocol !== protocol);
  const protocols = best.map(
    ({ protocol, host, port, security }) => `
      <Protocol>
        <Type>${protocol}</Type>
        <Server>${host}</Server>
        <Port>${port}</Port>
        <LoginName>${escaped(address)}</LoginName>
        <DomainRequired>off</DomainRequired>
        <SPA>off</SPA>
        <SSL>on</SSL>
        <Encryption>${security === "TLS" ? "SSL" : "TLS"}</Encryption>
        <AuthRequired>on</AuthRequired>
      </Protocol>`,
  );
  return `${DECLARATION}
<Autodiscover xmlns="${AUTODISCOVER}/responseschema/2006">
  <Response xmlns="${AUTODISCOVER}/outlook/responseschema/2006a">
    <Account>
      <AccountType>email</AccountType>
      <Action>settings</Action>${protocols.join("")}
    </Account>
  </Response>
</Autodiscover>
`;
}
