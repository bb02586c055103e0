/** How mail programs introduce a forwarded message, which is the point of the email and so is never folded. */
const FORWARD =
  /forwarded message|weitergeleitete nachricht|message transféré|message réexpédié|mensaje reenviado|messaggio inoltrato|doorgestuurd bericht|mensagem encaminhada|пересылаемое сообщение|(subject|betreff|objet|asunto) ?:\s*(fwd?|wg|tr|rv):/i;

/** How far into a quote its introduction and header lines reach. */
const INTRODUCTION_LENGTH = 600;

export function announcesForward(quoted: string): boolean {
  return FORWARD.test(quoted.trimStart().slice(0, INTRODUCTION_LENGTH));
}

/** The line after which Outlook and its kin repeat the earlier message without marking its lines. */
export function startsOriginalMessage(line: string): boolean {
  return /^ {0,4}-{3,20} ?(original message|ursprüngliche nachricht|message d'origine|mensaje original|messaggio originale|oorspronkelijk bericht) ?-{3,20}\s*$/i.test(
    line,
  );
}
