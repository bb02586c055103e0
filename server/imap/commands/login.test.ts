import { createHash, createHmac, pbkdf2Sync } from "node:crypto";
import { expect, test } from "vitest";
import { LIMITS } from "../../accounts/login/limits.ts";
import { PASSWORD, useImap } from "../test-support/fixture.ts";

const t = useImap();
const base64 = (text) => Buffer.from(text).toString("base64");

test("a password is taken from another machine only over TLS", async () => {
  const client = await t.connect({ from: "192.0.2.1" });
  expect(client.greeting).toMatch(/ STARTTLS LOGINDISABLED\]/);
  await client.play`
    > LOGIN ${t.address} "${PASSWORD}"
    NO [PRIVACYREQUIRED]
    > AUTHENTICATE PLAIN
    NO [PRIVACYREQUIRED]
    > STARTTLS
    OK`;
  await client.startTls(t.certificates.ca);
  expect((await client.run("CAPABILITY"))[0]).toMatch(/APPENDLIMIT=\d+( AUTH=\S+){4}$/);
  await client.play`
    > STARTTLS
    BAD
    > LOGIN ${t.address} "${PASSWORD}"
    OK [CAPABILITY … APPENDLIMIT=8388608]`;
});

test("what is pipelined behind STARTTLS is dropped", async () => {
  const client = await t.connect();
  await client.play`
    > STARTTLS⏎b LOGIN ${t.address} "${PASSWORD}"
    OK`;
  await client.startTls(t.certificates.ca);
  await client.play`
    > SELECT INBOX
    BAD`;
});

test("implicit TLS", async () => {
  const client = await t.sessionWith({ tls: "implicit", from: "192.0.2.2" }, "SELECT INBOX");
  expect(client.greeting).not.toMatch(/STARTTLS|LOGINDISABLED/);
});

test("PLAIN, with and without an initial response", async () => {
  await (await t.connect()).play`
    > AUTHENTICATE CRAM-MD5
    NO [CANNOT]
    > AUTHENTICATE PLAIN !!!
    BAD
    > AUTHENTICATE PLAIN =
    NO [AUTHENTICATIONFAILED]
    > AUTHENTICATE PLAIN ${base64(`kim@example.org\0${t.address}\0${PASSWORD}`)}
    NO [AUTHORIZATIONFAILED]
    > AUTHENTICATE PLAIN
    +…
    >> *
    BAD
    > authenticate plain
    +…
    >> ${base64(`\0${t.address}\0${PASSWORD}`)}
    OK [CAPABILITY …]`;
});

test("the LOGIN mechanism", async () => {
  await (await t.connect()).play`
    > AUTHENTICATE LOGIN
    + ${base64("Username:")}
    >> ${base64(t.address)}
    + ${base64("Password:")}
    >> ${base64(PASSWORD)}
    OK [CAPABILITY …]`;
});

test.each([
  ["SCRAM-SHA-256", "sha256", 32],
  ["SCRAM-SHA-1", "sha1", 20],
])("%s proves each side to the other", async (mechanism, hash, length) => {
  const client = await t.connect();
  const hmac = (key, text) => createHmac(hash, key).update(text).digest();
  const first = `n=${t.address},r=client-nonce`;
  client.write(`a AUTHENTICATE ${mechanism} ${base64(`n,,${first}`)}\r\n`);
  const challenge = Buffer.from((await client.next()).slice(2), "base64").toString();
  const [nonce, salt, iterations] = challenge.split(",").map((field) => field.slice(2));
  const salted = pbkdf2Sync(PASSWORD, Buffer.from(salt, "base64"), Number(iterations), length, hash);
  const signed = `${first},${challenge},c=biws,r=${nonce}`;
  const key = hmac(salted, "Client Key");
  const proof = hmac(createHash(hash).update(key).digest(), signed).map((octet, at) => octet ^ key[at]);
  await client.play`
    >> ${base64(`c=biws,r=${nonce},p=${base64(proof)}`)}
    + ${base64(`v=${base64(hmac(hmac(salted, "Server Key"), signed))}`)}
    >>
    OK [CAPABILITY …]`;
});

test("failures lock out, with the same words whether or not the account exists", async () => {
  const attempts = async (name, from) => {
    const client = await t.connect({ tls: "implicit", from });
    const answers = [];
    for (const password of [...Array(LIMITS.pair).fill("wrong"), PASSWORD]) {
      client.write(`a LOGIN ${name} "${password}"\r\n`);
      answers.push(...(await client.answer()));
    }
    return answers;
  };
  const real = await attempts(t.address, "192.0.2.3");
  expect(real[0]).toMatch(/^a NO \[AUTHENTICATIONFAILED\]/);
  expect(real.at(-1)).toMatch(/^a NO \[UNAVAILABLE\]/);
  expect(await attempts("nobody@example.org", "192.0.2.4")).toEqual(real);
});
