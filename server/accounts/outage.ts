import { isOutage } from "../../db/outage.ts";
import { PosternError } from "../errors.ts";

/** Turns a database outage into `unavailable`, so that no protocol takes it for a wrong password or an unknown user. */
export async function reportingOutage<Result>(work: PromiseLike<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    if (!isOutage(error)) throw error;
    throw new PosternError("unavailable", "The database is out of reach. Try again shortly.", { cause: error });
  }
}
