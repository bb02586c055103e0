/**
 * Says when one email is another that a mail app has moved. Recovery and the restore of an account both go by this, so
 * that neither brings back a message that the account still has.
 *
 * Most apps copy or upload the same bytes, which then have the same SHA-256. Some add a header field as they upload, such
 * as mbsync's X-TUID. Such an upload has the same likeness as its original, and is hardly any larger.
 */

/** The most that a header field added by a mail app may take. A second delivery of a message differs by more. */
export const ADDED_FIELD_SIZE = 64;

/**
 * A hash of the row `email` that covers the Message-ID, the references, the date, the addresses, the subject, and the
 * start and size of the body. It is null for a message without a Message-ID.
 */
export const LIKENESS = `
  CASE WHEN substr(keys, 2, 1) NOT IN (' ', E'\\n') THEN
    sha256(convert_to(concat_ws(' ', keys, summary, email.sent_at, email.size - header_size), 'UTF8')) END`;

/** Returns the SQL condition under which an email is an upload of an earlier one with the same likeness. */
export function isUpload(size: string, earlierSize: string): string {
  return `${size} - ${earlierSize} BETWEEN 0 AND ${ADDED_FIELD_SIZE}`;
}
