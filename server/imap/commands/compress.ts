import { defineCommand } from "../command.ts";
import { Compression } from "../compression.ts";
import { LIMITS } from "../limits.ts";
import { bad } from "../wire/refusal.ts";

/** RFC 4978. Both sides compress from the end of the tagged OK. */
export const compress = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().oneOf({ DEFLATE: true }, "compression algorithm"),
  run(_, session) {
    if (session.compression) throw bad("Compression is already on", "COMPRESSIONACTIVE");
    session.afterCompletion = () =>
      session.setCompression(
        new Compression({
          read: () => session.connection.read(),
          allowance: session.services.maxMessageSize + LIMITS.command,
          onFailure: (farewell) => session.end(farewell),
        }),
      );
  },
});
