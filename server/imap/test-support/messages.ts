const lines = (...all) => `${all.join("\r\n")}\r\n`;

/** 172 octets, of which the body has 27. */
export const PLAIN = lines(
  "From: Ada Lind <ada@example.com>",
  "To: pat@example.org",
  "Subject: Shed key",
  "Date: Tue, 04 Mar 2025 09:15:00 +0000",
  "Message-ID: <p1@example.com>",
  "",
  "The key is under the pot.",
);

export const INNER_HEADER = lines("Subject: Inner", "Content-Type: multipart/alternative; boundary=in", "");
export const INNER_BODY = lines("--in", "", "one", "--in", "Content-Type: text/html", "", "<p>two", "--in--");

/** Quoted-printable text, an attached multipart message, and a file whose octets are 0, 1, 2 and "abc". */
export const NESTED = lines(
  "Subject: Outer",
  "Content-Type: multipart/mixed; boundary=out",
  "",
  "--out",
  "Content-Type: text/plain; charset=utf-8",
  "Content-Transfer-Encoding: quoted-printable",
  "",
  "Gr=C3=BC=C3=9Fe",
  "--out",
  "Content-Type: message/rfc822",
  "",
  INNER_HEADER + INNER_BODY,
  "--out",
  "Content-Type: application/octet-stream",
  "Content-Disposition: attachment; filename=a.bin",
  "Content-Language: en, da",
  "Content-Transfer-Encoding: base64",
  "",
  "AAECYWJj",
  "--out--",
);
