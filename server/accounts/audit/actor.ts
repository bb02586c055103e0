import { AsyncLocalStorage } from "node:async_hooks";
import { userInfo } from "node:os";
import type { Actor } from "./api.ts";

/** For what the server does by itself, such as holding an account's mail. */
export const SERVER: Actor = { via: "server", name: "", ip: "" };

const requests = new AsyncLocalStorage<{ actor: Actor | undefined }>();
let openRequests = 0;
let processActor = SERVER;

export function currentActor(): Actor {
  return requests.getStore()?.actor ?? processActor;
}

export async function actAs<Result>(actor: Actor, work: () => Promise<Result>): Promise<Result> {
  const request: { actor: Actor | undefined } = { actor };
  openRequests++;
  try {
    return await requests.run(request, work);
  } finally {
    // A timer or socket started by the request inherits this async context and may later work for other users, so clear
    // the actor.
    request.actor = undefined;
    // While an AsyncLocalStorage is enabled, Node 20 tracks every promise in the process. `run` enables it again.
    if (--openRequests === 0) requests.disable();
  }
}

/** Attributes all that this process changes to the person who ran it. */
export function actAsCommand(env: NodeJS.ProcessEnv = process.env): void {
  const [user, sudoer] = [systemUser(), env.SUDO_USER];
  const name = sudoer && sudoer !== user ? `${sudoer} (as ${user})` : user;
  processActor = { via: "command", name, ip: env.SSH_CONNECTION?.split(" ")[0] ?? "" };
}

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a number that /etc/passwd does not list.
    return `uid ${process.getuid?.()}`;
  }
}
