import { isPosternError, PosternError } from "../../base/errors.ts";
import type { AccountStore } from "../../store/api.ts";
import type { AccountId } from "../../store/types.ts";

/** Returns an error handler for a move into `account`. It rewords `over-quota` to say which of the accounts is full. */
export function explainFullAccount({ user }: AccountStore, account: AccountId): (error: unknown) => never {
  return (error) => {
    if (!isPosternError(error, "over-quota")) throw error;
    throw new PosternError(
      "over-quota",
      account === user
        ? "Your account is full, so it cannot take this mail. Delete some of your own and empty Trash to make room."
        : "The account that shares that mailbox is full. Its owner must make room first.",
    );
  };
}
