import { createHash, generateKeyPairSync, sign } from "node:crypto";

const rsa = generateKeyPairSync("rsa", { modulusLength: 1024 });
const short = generateKeyPairSync("rsa", { modulusLength: 512 });
const ed25519 = generateKeyPairSync("ed25519");
const der = ({ publicKey }, type = "spki") => publicKey.export({ type, format: "der" });
const KEY = der(rsa).toString("base64");
const NOW = Math.floor(Date.now() / 1000);

export const KEY_NAME = "k._domainkey.bank.example";

/**
 * Builds a signed message and its key records. It signs as simple/simple over text that is already in canonical form,
 * so it shares no logic with the verifier.
 */
function sample({ tags = "", record = `v=DKIM1; p=${KEY}`, pair = rsa, body = "Hi\r\n", hashed = body, ...rest } = {}) {
  const { lead = "v=1; d=bank.example; s=k; h=from:subject;", subject = "Hello" } = rest;
  const fields = `From: info@bank.example\r\nSubject: ${subject}\r\n`;
  const type = pair.publicKey.asymmetricKeyType;
  const digest = createHash("sha256").update(hashed, "latin1").digest("base64");
  const field = `DKIM-Signature: ${lead} a=${type}-sha256; ${tags} bh=${digest}; b=`;
  const data = Buffer.from(fields + field, "latin1");
  const signature =
    type === "rsa"
      ? sign("sha256", data, pair.privateKey)
      : sign(null, createHash("sha256").update(data).digest(), pair.privateKey);
  const folded = signature.toString("base64").replace(/.{40}/g, "$&\r\n\t ");
  return { message: Buffer.from(`${field}${folded}\r\n${fields}\r\n${body}`, "latin1"), records: [record].flat() };
}

/**
 * Each row is a name, the expected result and a sample. dkimpy agrees on which pass, except in rows marked "differs".
 */
export const SAMPLES = [
  ["an apostrophe in a tag", "pass", sample({ tags: "i=o'brien@bank.example;" })],
  ["an open parenthesis in a tag", "pass", sample({ tags: 'z=Subject:Hi=20:-(|To:"a;' })],
  ["a note in the key record", "pass", sample({ record: `v=DKIM1; n=Pat's key (2026; p=${KEY}` })],
  ["a PKCS #1 key", "pass", sample({ record: `p=${der(rsa, "pkcs1").toString("base64")}` })],
  ["an Ed25519 key", "pass", sample({ pair: ed25519, record: `k=ed25519; p=${der(ed25519).toString("base64", 12)}` })],
  [
    "white space in the key",
    "pass",
    sample({ record: `v = DKIM1 ; k = rsa ; p = ${KEY.replace(/.{50}/g, "$& \t")} ;` }),
  ],
  ["folded tags", "pass", sample({ lead: "v = 1 ;\r\n\td =\r\n bank.example ; s=k; h=From :\r\n Subject : to;" })],
  ["a domain in capitals", "pass", sample({ lead: "v=1; d=BANK.example; s=K; h=from:subject;" })],
  ["a key that is being tested", "pass", sample({ record: `v=DKIM1; t=y; h=sha1:sha256; s=email; p=${KEY}` })],
  ["an identity in a subdomain", "pass", sample({ tags: "i=@news.bank.example;" })],
  ["an expiry that is ahead", "pass", sample({ tags: `t=${NOW}; x=${NOW + 86_400};` })],
  ["8-bit text", "pass", sample({ subject: "voil\xc3\xa0", body: "\xe9\xa0\xff \r\n" })],
  ["an empty body", "pass", sample({ body: "", hashed: "\r\n" })],
  ["an empty relaxed body", "pass", sample({ tags: "c=simple/relaxed;", body: " \r\n\r\n", hashed: "" })],
  ["a relaxed body", "pass", sample({ tags: "c=simple/relaxed;", body: " a \t\xa0 \r\n\r\n", hashed: " a \xa0\r\n" })],
  ["other records beside the key", "pass", sample({ record: ["v=spf1 -all", "v=DKIM1; p=", `p=${KEY}`] }), "differs"],
  ["a changed body", "fail", sample({ hashed: "Ho\r\n" })],
  ["another key", "fail", sample({ record: `p=${der(short).toString("base64")}` })],
  ["a short key", "policy", sample({ pair: short, record: `p=${der(short).toString("base64")}` })],
  ["text behind l=", "policy", sample({ tags: "l=4;", body: "Hi\r\nPay\r\n", hashed: "Hi\r\n" }), "differs"],
  ["a revoked key", "neutral", sample({ record: "v=DKIM1; p=" })],
  ["a key that is garbage", "neutral", sample({ record: "v=DKIM1; p=AAAA" })],
  ["a key for another service", "neutral", sample({ record: `s=web; p=${KEY}` })],
  ["a key for another hash", "neutral", sample({ record: `h=sha1; p=${KEY}` }), "differs"],
  [
    "a subdomain that the key forbids",
    "neutral",
    sample({ tags: "i=@a.bank.example;", record: `t=s; p=${KEY}` }),
    "differs",
  ],
  ["an identity elsewhere", "neutral", sample({ tags: "i=@otherbank.example;" })],
  ["an expired signature", "neutral", sample({ tags: `x=${NOW - 86_400};` })],
  ["a repeated tag", "neutral", sample({ tags: "s=k;" })],
];
