/** What a site demands of its users. It is kept in the database, so every node and command follows it. */
export interface SignInPolicy {
  /** Who must set up two-step sign-in before the browser lets them do anything else. */
  twoStep: "optional" | "administrators" | "everyone";
  /** Whether their mail apps need an app password at once. If not, they need one from the moment of setting up. */
  appPasswordsOnly: boolean;
  /** Whether commands refuse a weak password, instead of warning. */
  strongPasswords: boolean;
}

export interface SitePolicy {
  get(): Promise<SignInPolicy>;
  /** What is left out stays. */
  set(change: Partial<SignInPolicy>): Promise<SignInPolicy>;
  /** The addresses of the enabled accounts that must set up two-step sign-in and have not. */
  unenrolled(): Promise<string[]>;
}

/** `about` holds what a guesser knows of the account: its address and its owner's name. A sandbox takes any password. */
export interface PasswordRules {
  /** For the browser. Throws `invalid`, with advice, for a password that is easy to guess. */
  requireDecent(password: string, about: readonly string[]): Promise<void>;
  /** For commands. Returns what is wrong with the password, or null. Throws instead if the site's policy says so. */
  warningFor(password: string, about: readonly string[]): Promise<string | null>;
}
