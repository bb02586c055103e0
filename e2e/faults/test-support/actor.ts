import type { Postern, User } from "../../test-support/postern.ts";
import type { Random } from "../../test-support/random.ts";
import type { Ledger } from "./ledger.ts";

export interface Role {
  /** The client's name. It is unique in the workload, and is part of the id of each message that the client writes. */
  name: string;
  user: User;
  users: User[];
  ledger: Ledger;
  random: Random;
}

/** One client of the workload. After any error, the workload disconnects it and connects it again. */
export interface Actor {
  connect(ports: Postern["ports"]): Promise<void>;
  /** Makes a request or two, and notes them in the ledger. */
  act(): Promise<void>;
  disconnect(): void;
}
