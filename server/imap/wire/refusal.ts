/** A command's failure in the protocol's own terms: the status and response code of its tagged answer. */
export class Refusal extends Error {
  override readonly name = "Refusal";
  readonly status: "NO" | "BAD";
  readonly code: string | undefined;

  constructor(status: "NO" | "BAD", message: string, code?: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

/** The command is malformed, or makes no sense in this state. */
export function bad(message: string, code?: string): Refusal {
  return new Refusal("BAD", message, code);
}

/** The command is well formed, but cannot be done. */
export function no(code: string, message: string): Refusal {
  return new Refusal("NO", message, code);
}
