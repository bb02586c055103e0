import { type LucideIcon, UserRound } from "lucide-react";

export interface SectionGroup {
  title: string;
  /** This only hides the links. The pages guard themselves. */
  administrators?: boolean;
  sections: { title: string; path: string; icon: LucideIcon }[];
}

/** The navigation of the settings and administration pages. */
export const SECTION_GROUPS: SectionGroup[] = [
  {
    title: "Settings",
    sections: [{ title: "Account", path: "/settings/account", icon: UserRound }],
  },
];
