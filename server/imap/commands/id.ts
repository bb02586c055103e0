import { defineCommand } from "../command.ts";

/** The fields that tell a person which of their devices this is. */
const SHOWN_FIELDS = ["name", "version", "os"];
const MAX_VALUE = 100;

/** RFC 2971. Our version is left out of the response, since anyone may ask before logging in. */
export const id = defineCommand({
  state: "any",
  parse: (input) =>
    input.sp().accept("NIL") ? [] : input.list(() => ({ field: input.string(), value: input.sp().nstring() })),
  async run(fields, session) {
    const values = SHOWN_FIELDS.flatMap(
      (name) => fields.find(({ field }) => field.toLowerCase() === name)?.value ?? [],
    );
    const client = values.map((value) => Buffer.from(value.slice(0, MAX_VALUE), "latin1").toString()).join(" ");
    // The name is only shown in the list of sign-ins, so an unreachable database must not fail the command.
    if (client !== "") await session.nameClient(client).catch(() => {});
    session.send('ID ("name" "Postern")');
  },
});
