import { createHmac } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import { cramDigest, cramVerifier } from "../login/cram-verifier.ts";
import { makeVerifiers, PasswordChecker } from "../login/verifiers.ts";
import { challengeAfter, scramFinal } from "../test-support/sasl-client.ts";
import { cramMd5 } from "./cram-md5.ts";
import { login } from "./login.ts";
import { type Mechanism, startExchange } from "./mechanism.ts";
import { plain } from "./plain.ts";
import { scram } from "./scram.ts";

/** Starts a SASL exchange with a server whose salt and nonce are fixed, and where every user has this password. */
async function exchangeOf(mechanism: Mechanism, { password = "pencil", salt = "c2FsdA==", nonce = "server" } = {}) {
  const verifiers = await makeVerifiers(password, 4096, Buffer.from(salt, "base64"));
  return startExchange(mechanism, {
    hostname: "postoffice.reston.mci.net",
    nonce: () => nonce,
    verifiers: async () => verifiers,
    passwordProof: (offered) => ({ match: (stored) => new PasswordChecker().match(offered, stored) }),
    async admit(address, proof) {
      if ((await proof.match([verifiers])) !== 0) throw new PosternError("unauthenticated", "Wrong");
      return { id: 1 as AccountId, address, administrator: false, epoch: 0, appPassword: null };
    },
  });
}

const done = (address: string) => ({ kind: "done", account: { address } });

describe("SCRAM", () => {
  test.each([
    {
      source: "RFC 5802 §5",
      hash: "sha1" as const,
      client: "fyko+d2lbbFgONRv9qkxdawL",
      nonce: "3rfcNHYJY1ZVvWVs7j",
      salt: "QSXCR+Q6sek8bf92",
      proof: "v0X8v3Bz2T0CJGbJQyF0X+HI4Ts=",
      signature: "rmF9pqV8S7suAoZWja4dJRkFsKQ=",
    },
    {
      source: "RFC 7677 §3",
      hash: "sha256" as const,
      client: "rOprNGfwEbeRWgbNEkqO",
      nonce: "%hvYDpWUa2RaTCAfuxFIlj)hNlF$k0",
      salt: "W22ZaJ0SNY7soEsUEjb6gQ==",
      proof: "dHzbZapWIk4jUhN+Ute9ytag9zjfMHgsqmmiz7AndVQ=",
      signature: "6rriTRBi23WpRR/wtup+mMhUZUn/dB5nLTJRsjl95G4=",
    },
  ])("the example of $source", async ({ hash, client, nonce, salt, proof, signature }) => {
    const exchange = await exchangeOf(scram(hash), { salt, nonce });
    expect(await challengeAfter(exchange, null)).toBe("");
    expect(await challengeAfter(exchange, `n,,n=user,r=${client}`)).toBe(`r=${client}${nonce},s=${salt},i=4096`);
    expect(await challengeAfter(exchange, `c=biws,r=${client}${nonce},p=${proof}`)).toBe(`v=${signature}`);
    expect(await exchange.step(Buffer.alloc(0))).toMatchObject(done("user"));
  });

  test("takes escaped names, extensions, and a client that could have bound the channel", async () => {
    const exchange = await exchangeOf(scram("sha256"));
    const first = "y,a=a=2Cb=3D2C,n=a=2Cb=3D2C,r=client,x=ignored";
    const { clientFinal, serverFinal } = scramFinal("sha256", "pencil", first, await challengeAfter(exchange, first));
    expect(await challengeAfter(exchange, clientFinal)).toBe(serverFinal);
    expect(await exchange.step(Buffer.alloc(0))).toMatchObject(done("a,b=2C"));
  });

  test.each(["", "n,,n=user", "n,,n=,r=c", "n,,n=a=b,r=c", "n,,m=must,n=user,r=c", "p=tls-unique,,n=user,r=c"])(
    "refuses the first message %j",
    async (first) => {
      const exchange = await exchangeOf(scram("sha256"));
      await expect(challengeAfter(exchange, first)).rejects.toMatchObject({ code: "invalid" });
    },
  );

  test.each([
    ["another nonce", /r=clientserver/, "r=client", "invalid"],
    ["another header", /c=biws/, "c=eSws", "invalid"],
    ["no proof", /,p=.*/, "", "invalid"],
    ["a short proof", /,p=.*/, ",p=AAAA", "unauthenticated"],
    ["an added extension", /,p=/, ",x=1,p=", "unauthenticated"],
  ])("refuses a final message with %s, and takes no second try", async (_, pattern, replacement, code) => {
    const exchange = await exchangeOf(scram("sha256"));
    const first = "n,,n=user,r=client";
    const { clientFinal } = scramFinal("sha256", "pencil", first, await challengeAfter(exchange, first));
    await expect(challengeAfter(exchange, clientFinal.replace(pattern, replacement))).rejects.toMatchObject({ code });
    await expect(challengeAfter(exchange, clientFinal)).rejects.toMatchObject({ code: "invalid" });
  });
});

describe("CRAM-MD5", () => {
  test("the example of RFC 2195 §2", async () => {
    const exchange = await exchangeOf(cramMd5, { password: "tanstaaftanstaaf", nonce: "1896.697170952" });
    expect(await challengeAfter(exchange, null)).toBe("<1896.697170952@postoffice.reston.mci.net>");
    expect(await exchange.step(Buffer.from("tim b913a602c7eda7a495b4e6e7334d3890"))).toMatchObject(done("tim"));
  });

  test("a verifier gives the HMAC of its password, of any length", () => {
    const text = fc.string({ unit: "grapheme", maxLength: 80, size: "max" });
    fc.assert(
      fc.property(text, text, (password, challenge) => {
        const expected = createHmac("md5", password).update(challenge).digest();
        expect(cramDigest(cramVerifier(password), Buffer.from(challenge))).toEqual(expected);
      }),
      { seed: 1 },
    );
  });
});

describe("PLAIN and LOGIN", () => {
  test("PLAIN works with and without an initial response", async () => {
    expect(await (await exchangeOf(plain)).step(Buffer.from("\0pat\0pencil"))).toMatchObject(done("pat"));
    const exchange = await exchangeOf(plain);
    expect(await challengeAfter(exchange, null)).toBe("");
    expect(await exchange.step(Buffer.from("\0pat\0pencil"))).toMatchObject(done("pat"));
  });

  test.each(["", "pat", "pat\0pencil", "\0\0pencil", "\0pat\0pencil\0", "\0pat\0\xff"])(
    "PLAIN refuses %j",
    async (text) => {
      const exchange = await exchangeOf(plain);
      await expect(exchange.step(Buffer.from(text, "latin1"))).rejects.toMatchObject({ code: "invalid" });
    },
  );

  test("LOGIN asks for the name only if it was not sent at once", async () => {
    const asked = await exchangeOf(login);
    expect(await challengeAfter(asked, null)).toBe("Username:");
    for (const exchange of [asked, await exchangeOf(login)]) {
      expect(await challengeAfter(exchange, "pat@example.org")).toBe("Password:");
      expect(await exchange.step(Buffer.from("pencil"))).toMatchObject(done("pat@example.org"));
    }
  });
});
