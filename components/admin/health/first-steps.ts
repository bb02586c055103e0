import type { GettingStarted } from "../../../server/admin/health/api.ts";
import { domainPath } from "../paths.ts";

export const GETTING_STARTED_PATH = "/admin/start";

export interface FirstStep {
  title: string;
  detail: string;
  link: { label: string; path: string };
  isDone: boolean;
}

export function firstSteps({ domain, done }: GettingStarted): FirstStep[] {
  const dns: FirstStep = {
    title: "Publish the DNS records",
    isDone: done.dns,
    ...(domain === null
      ? {
          detail:
            "This server has no public name, so it takes no mail from the Internet. When you are ready for that, set POSTERN_DOMAIN and POSTERN_HOSTNAME, and restart.",
          link: { label: "Domains", path: "/admin/domains" },
        }
      : {
          detail: `They lead mail for ${domain} here, and show others that your mail is genuine. If the domain has mail elsewhere, add its users before you change the MX record.`,
          link: { label: "DNS records", path: domainPath(domain) },
        }),
  };
  return [
    dns,
    {
      title: "Add people",
      detail: "Give everyone an account, and add aliases such as info@.",
      link: { label: "Users", path: "/admin/users" },
      isDone: done.people,
    },
    {
      title: "Bring your old mail",
      detail: "Import it from another server, or from mbox, Maildir or Outlook files. Each user can do the same.",
      link: { label: "Import", path: "/settings/transfer" },
      isDone: done.import,
    },
    {
      title: "Make a backup",
      detail: "Until there is one, this server holds the only copy of your mail.",
      link: { label: "Backups", path: "/admin/backups" },
      isDone: done.backup,
    },
  ];
}
