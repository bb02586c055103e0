/** A usable HELO name. The length is below smtp-server's limit, and above that of any host name. */
const HELO_NAME = /^[!-~]{1,255}$/;

/** Strips the blanks, CRs and NULs that devices put around a command, and leaves one space after its verb. */
export function tidyCommand(line: string): string {
  let end = line.length;
  while (end > 0 && " \t\r\0".includes(line.charAt(end - 1))) end--;
  return line
    .slice(0, end)
    .replace(/^[ \t\r\0]+/, "")
    .replace(/^([A-Za-z]+)[ \t]+/, "$1 ");
}

/** Returns the name in a HELO, EHLO or LHLO command, or null if it is missing, has several words or is not ASCII. */
export function heloName(command: Buffer): string | null {
  const name = command.toString("latin1").slice("HELO ".length);
  return HELO_NAME.test(name) ? name.replace(/(?<=.)\.$/, "") : null;
}
