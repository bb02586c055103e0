/** What a site demands of its users. It is kept in the database, so every node and command follows it. */
export interface SignInPolicy {
  /** Who must set up two-step sign-in before the browser lets them do anything else. */
  twoStep: "optional" | "administrators" | "everyone";
  /**
   * Whether those users need an app password in mail apps at once. If not, they need one after they have set up
   * two-step sign-in.
   */
  appPasswordsOnly: boolean;
  /** Whether commands refuse a weak password, instead of warning. */
  strongPasswords: boolean;
}

export interface SitePolicy {
  get(): Promise<SignInPolicy>;
  /** Changes the policy. Fields that are left out keep their values. */
  set(change: Partial<SignInPolicy>): Promise<SignInPolicy>;
  /** The addresses of the enabled accounts that must set up two-step sign-in and have not. */
  unenrolled(): Promise<string[]>;
}

/**
 * Checks the strength of new passwords. `about` holds what an attacker knows of the account: its address and its
 * owner's name. A sandbox accepts any password.
 */
export interface PasswordRules {
  /** For the browser. Throws `invalid`, with advice, for a password that is easy to guess. */
  requireDecent(password: string, about: readonly string[]): Promise<void>;
  /** For commands. Returns what is wrong with the password, or null. Throws instead if the site's policy says so. */
  warningFor(password: string, about: readonly string[]): Promise<string | null>;
}
