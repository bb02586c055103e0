import { headers } from "next/headers";
import { redirect } from "next/navigation";
import type { AccountFormState } from "../components/account/account-form.tsx";
import type { Account } from "../server/accounts/api.ts";
import { PosternError } from "../server/base/errors.ts";
import { type Client, clientOf } from "../server/http/client.ts";
import { returnPath } from "./origin.ts";
import { publicAction, startSession } from "./session.ts";

const INSECURE = "This connection is not encrypted, so Postern takes no password over it. Use the HTTPS address.";
const UNSURE = "Postern cannot tell that this connection is encrypted, so it takes no password over it.";

/** Returns the reason why this connection is not safe for a password, or null if it is safe. */
export async function passwordRefusal(): Promise<string | null> {
  return refusalOf(clientOf(await headers()));
}

function refusalOf({ secure, mistake }: Client): string | null {
  if (secure) return null;
  return mistake ? `${UNSURE} ${mistake}` : INSECURE;
}

/**
 * Returns the client of a request that carries a password. Throws `not-allowed` if the connection is not safe for one.
 */
export async function passwordClient(): Promise<Client> {
  const client = clientOf(await headers());
  const refusal = refusalOf(client);
  if (refusal) throw new PosternError("not-allowed", refusal);
  return client;
}

/**
 * Handles a form that signs the user in. If `identify` returns an account, it starts a session and redirects. Otherwise
 * it returns the form's next state: an error, or a request for the two-step code.
 */
export async function submitPasswordForm(
  form: FormData,
  identify: (field: (name: string) => string, client: Client) => Promise<Account | "code-needed">,
): Promise<AccountFormState> {
  const field = (name: string): string => (form instanceof FormData ? String(form.get(name) ?? "") : "");
  const result = await publicAction(async () => {
    const identified = await identify(field, await passwordClient());
    if (identified !== "code-needed") await startSession(identified);
    return identified;
  });
  const email = field("email");
  if (!result.ok) return { email, error: result.message, codeNeeded: field("code") !== "" };
  if (result.value === "code-needed") return { email, error: null, codeNeeded: true };
  redirect(returnPath(field("next")));
}
