/**
 * The headings that identify each kind of column, in order of preference and normalised as by `headingKey`. They cover
 * hand-made lists and the exports of Google Workspace, Microsoft 365 and Entra ID.
 */
const HEADINGS = {
  address: [
    ...["emailaddress", "email", "primaryemail", "primaryemailaddress", "primarysmtpaddress", "mail", "mailaddress"],
    ...["workemail", "emailadresse", "adresseemail", "courriel", "correoelectronico", "correo"],
    ...["userprincipalname", "upn", "address", "username", "user", "login", "account"],
  ],
  name: ["displayname", "fullname", "name", "anzeigename", "nomcomplet", "nom", "nombre"],
  firstName: ["firstname", "givenname", "first", "forename", "vorname", "prenom"],
  lastName: ["lastname", "surname", "familyname", "last", "nachname", "nomdefamille", "apellido", "apellidos"],
  administrator: ["administrator", "admin", "isadmin"],
  quota: ["quota", "storagelimit", "storagequota"],
  aliases: ["aliases", "alias", "emailaliases"],
  proxyAddresses: ["proxyaddresses", "emailaddresses"],
  password: ["password", "initialpassword", "passwort", "motdepasse", "contrasena"],
  status: ["status"],
  blocked: ["blockcredential", "blocksignin", "suspended", "disabled"],
  enabled: ["accountenabled", "enabled"],
  userType: ["usertype"],
};

export type ColumnKind = keyof typeof HEADINGS;

/** The positions of the columns of each kind, in order of preference. */
export type Columns = Record<ColumnKind, number[]>;

/** "E-Mail Address [Required]" becomes "emailaddress". */
function headingKey(heading: string): string {
  return heading
    .slice(0, 200)
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\[[^\]]*\]|\([^)]*\)|\brequired\b/g, "")
    .replace(/[^a-z0-9@]/g, "");
}

export function columnsOf(headingRow: readonly string[]): Columns {
  const keys = headingRow.map(headingKey);
  const positions = (names: string[]): number[] => names.map((name) => keys.indexOf(name)).filter((at) => at !== -1);
  return Object.fromEntries(Object.entries(HEADINGS).map(([kind, names]) => [kind, positions(names)])) as Columns;
}
