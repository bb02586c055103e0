import type { Postern, User } from "../../test-support/postern.ts";
import type { Random } from "../../test-support/random.ts";
import type { Ledger } from "./ledger.ts";

export interface Role {
  /** Unique in the workload, and part of each of its letters' ids. */
  name: string;
  user: User;
  users: User[];
  ledger: Ledger;
  random: Random;
}

/** One client. After any error it is disconnected, and connected again. */
export interface Actor {
  connect(ports: Postern["ports"]): Promise<void>;
  /** Makes a request or two, and notes them in the ledger. */
  act(): Promise<void>;
  disconnect(): void;
}
