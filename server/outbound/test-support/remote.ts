import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { generateSelfSigned } from "../../net/tls/self-signed.ts";

const untrusted = await generateSelfSigned(["remote.test"]);

/**
 * Another domain's mail server, on loopback. `refuse` maps "connect", "mail", "data" or a recipient to a reply, and
 * `onData` may hold up the answer to a message.
 */
export async function startRemote({ port = 0, ...options } = {}) {
  const remote = { port, received: [], connections: 0, refuse: {}, onData: async () => {}, close };
  const answer = (step) => {
    const [, code, text] = /^(\d+) (.*)$/s.exec(remote.refuse[step] ?? "") ?? [];
    return code ? Object.assign(new Error(text), { responseCode: Number(code) }) : null;
  };
  const server = new SMTPServer({
    ...untrusted,
    name: "remote.test",
    authOptional: true,
    disableReverseLookup: true,
    hideENHANCEDSTATUSCODES: true,
    closeTimeout: 1,
    onConnect(_session, done) {
      remote.connections++;
      done(answer("connect"));
    },
    onMailFrom: (_path, _session, done) => done(answer("mail")),
    onRcptTo: ({ address }, _session, done) => done(answer(address)),
    async onData(stream, { envelope, secure, user }, done) {
      const { address: from, args } = envelope.mailFrom;
      const to = envelope.rcptTo.map(({ address }) => address);
      const raw = await buffer(stream).catch(() => null);
      if (raw === null) return done(new Error("The sender went away"));
      if (!remote.refuse.data) remote.received.push({ from, to, args, secure, user, raw, text: raw.toString() });
      await remote.onData();
      done(answer("data"));
    },
    ...options,
  });
  server.on("error", () => {}).listen(port, "127.0.0.1");
  await once(server.server, "listening");
  remote.port = server.server.address().port;
  function close() {
    return new Promise((resolve) => server.close(resolve));
  }
  return remote;
}
