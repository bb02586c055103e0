/** What a restore needs to know of the mail tables, to compare an account with its copy in a backup. */
import { CURRENT_ENTRIES } from "./current-entries.ts";

/** The likeness of the row `email`, as described below. */
export const LIKENESS = `
  CASE WHEN substr(keys, 2, 1) NOT IN (' ', E'\\n') THEN
    sha256(convert_to(concat_ws(' ', keys, summary, email.sent_at, email.size - header_size), 'UTF8')) END`;

/**
 * A row for each entry of account $1. `sha256` is that of the message's bytes. `likeness` stays the same when a mail app
 * uploads the message again with a header field of its own added. It covers the Message-ID, the references, the date, the
 * addresses, the subject, and the start and size of the body. It is null for a message without a Message-ID.
 */
export const ENTRY_FINGERPRINTS = `
  SELECT mailbox_id, uid, email_id, flags, keywords, received_at, entry.size, sha256,
    ${LIKENESS} AS likeness
  FROM ${CURRENT_ENTRIES} AS entry JOIN emails AS email ON (email.account_id, email.id) = (entry.account_id, email_id)
  WHERE entry.account_id = $1`;

/** Large tables that are needed neither for the fingerprints nor for reading a message's bytes. */
export const SEARCH_TABLES = ["email_texts", "thread_links", "changes"];
/** Large tables that are needed only for reading a message's bytes. */
export const CONTENT_TABLES = ["email_chunks"];
/** The store's tables that hold a user's choices, and refer to no mailbox or email. */
export const SETTINGS_TABLES = ["auto_empty"];
