import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { PAT } from "../accounts/test-support/fixture.ts";
import { useSmtp } from "./test-support/fixture.ts";

const { serve, inbox } = useSmtp();
const ENDS = ["\r\n", "\n", "\r", "\r\r\n", "\n\r", "\0\r\n"];
/** Every combination of those line ends around a dot, except the real end of the data. */
const FALSE_ENDS = ENDS.flatMap((before) => ENDS.map((after) => `x${before}.${after}`)).filter(
  (text) => !text.includes("\r\n.\r\n"),
);

test.each(["smtp", "lmtp", "submission"])(
  "on %s only CRLF . CRLF ends the data, however it is cut",
  async (protocol) => {
    const { greet, sockets, kim } = await serve({ protocol });
    const client = await greet();
    const [peer] = sockets;
    if (protocol === "submission") await client.say(`AUTH PLAIN ${btoa(`\0${PAT.address}\0${PAT.password}`)}`);

    /** The server has read each piece before the next is sent. */
    async function sendApart(pieces) {
      for (const piece of pieces) {
        const before = peer.bytesRead;
        await client.write(piece);
        while (peer.bytesRead < before + piece.length) await nextTurn();
      }
    }

    // Were any of these taken for the end, the QUIT behind it would be obeyed.
    const cutOnce = FALSE_ENDS.flatMap((text) =>
      [...text].flatMap((_, at) => [text.slice(0, at), `${text.slice(at)}QUIT\r\n`]),
    );
    const byOctet = FALSE_ENDS.flatMap((text) => [...text, "QUIT\r\n"]);
    await client.begin(PAT.address, kim.address);
    await sendApart([`From: ${PAT.address}\r\n\r\n`, ...cutOnce.filter(Boolean), ...byOctet, ..."\r\n.\r\n"]);
    expect(await client.codes(1)).toEqual([expect.stringMatching(/^250/)]);
    expect(await client.say("NOOP")).toEqual([expect.stringMatching(/^250/)]);

    await expect.poll(() => inbox(kim)).toHaveLength(1);
    const [{ message }] = await inbox(kim);
    expect(message.match(/QUIT/g)).toHaveLength(cutOnce.length / 2 + FALSE_ENDS.length);
  },
);
