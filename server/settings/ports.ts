/** Every listener, with the port that it has on the Internet. */
export const STANDARD_PORTS = {
  smtp: 25,
  lmtp: 24,
  submission: 587,
  submissions: 465,
  imap: 143,
  imaps: 993,
  pop3: 110,
  pop3s: 995,
  managesieve: 4190,
  https: 443,
  http: 80,
} as const;

export const HIGHEST_PORT = 65_535;

export type Service = keyof typeof STANDARD_PORTS;

/** 0 is any free port. */
export type Port = number | "off";

export const SERVICES = Object.keys(STANDARD_PORTS) as Service[];

export function portSetting(service: Service): string {
  return `POSTERN_${service.toUpperCase()}_PORT`;
}
