import { isOutage } from "../../db/outage.ts";
import { PosternError } from "../base/errors.ts";

/** Turns a database outage into `unavailable`, so that no protocol takes it for a wrong password or an unknown user. */
export async function reportingOutage<Result>(work: PromiseLike<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    if (!isOutage(error)) throw error;
    throw new PosternError("unavailable", "The database is out of reach. Try again shortly.", { cause: error });
  }
}

type Method = (...args: never[]) => PromiseLike<unknown>;

/** The same for each method of a plain object. */
export function reportingOutages<Methods extends Record<keyof Methods, Method>>(methods: Methods): Methods {
  const entries = Object.entries<Method>(methods);
  const wrapped = entries.map(([name, method]) => [name, (...args: never[]) => reportingOutage(method(...args))]);
  return Object.fromEntries(wrapped);
}
