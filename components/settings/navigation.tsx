import clsx from "clsx";
import { ArrowLeft, Settings, Wrench } from "lucide-react";
import Link from "next/link";
import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import type { Account } from "../../server/accounts/api.ts";
import { INBOX_PATH } from "../mail/location.ts";
import { Avatar } from "../ui/avatar.tsx";
import { Logo } from "../ui/logo.tsx";
import { ADMINISTRATION_GROUPS, SETTINGS_GROUPS } from "./sections.ts";

const ITEM = "flex h-8 items-center gap-2.5 rounded-md pr-2.5 pl-[18px] focus-visible:-outline-offset-2 max-lg:h-10";

/** The settings and the administration menus would not fit on one screen, so each shows only a link to the other. */
const OTHER_AREA = {
  fromSettings: { title: "Administration", path: "/admin", icon: Wrench },
  fromAdministration: { title: "Your settings", path: "/settings/account", icon: Settings },
};

function isUnder(here: string, path: string): boolean {
  return `${here}/`.startsWith(`${path}/`);
}

export function useIsAdministering(account: Account): boolean {
  return isUnder(usePathname(), "/admin") && account.administrator;
}

export function Navigation({ account, onLeave }: { account: Account; onLeave?: () => void }): ReactNode {
  const here = usePathname();
  const isAdministering = useIsAdministering(account);
  const groups = isAdministering ? ADMINISTRATION_GROUPS : SETTINGS_GROUPS;
  const other = isAdministering ? OTHER_AREA.fromAdministration : OTHER_AREA.fromSettings;
  // Every page of administration lies under the overview's path, so the longest match is the current one.
  const [currentPath] = groups
    .flatMap(({ sections }) => sections.map(({ path }) => path))
    .filter((path) => isUnder(here, path))
    .sort((a, b) => b.length - a.length);
  return (
    <nav aria-label="Settings" className="flex h-full flex-col">
      <div className="flex h-12 shrink-0 items-center pl-[26px] max-md:h-14">
        <Logo />
      </div>
      <div className="min-h-0 grow overflow-y-auto px-2 pt-1 pb-3">
        <a href={INBOX_PATH} className={clsx(ITEM, "hover:bg-ink/5")}>
          <ArrowLeft aria-hidden className="size-4 text-muted" />
          Back to mail
        </a>
        {account.administrator && (
          <Link href={other.path} prefetch={false} onClick={onLeave} className={clsx(ITEM, "hover:bg-ink/5")}>
            <other.icon aria-hidden className="size-4 text-muted" />
            {other.title}
          </Link>
        )}
        {groups.map(({ title, sections }) => (
          <div key={title} className="mt-3 max-lg:mt-2">
            <p className="flex h-7 items-center pl-[18px] text-xs font-medium text-muted max-lg:h-6">{title}</p>
            <ul aria-label={title}>
              {sections.map(({ title: name, path, icon: Icon }) => {
                const current = path === currentPath;
                return (
                  <li key={path}>
                    <Link
                      href={path}
                      prefetch={false}
                      onClick={onLeave}
                      aria-current={current ? "page" : undefined}
                      className={clsx(ITEM, current ? "bg-ink/8 font-medium" : "hover:bg-ink/5")}
                    >
                      <Icon aria-hidden className={clsx("size-4 shrink-0", current ? "text-accent" : "text-muted")} />
                      {name}
                    </Link>
                  </li>
                );
              })}
            </ul>
          </div>
        ))}
      </div>
      <p className="flex h-[53px] shrink-0 items-center gap-2 border-t pr-4 pl-[22px] text-[13px]">
        <Avatar name={account.address} size="small" />
        <span className="truncate">{account.address}</span>
      </p>
    </nav>
  );
}
