import type { TestProject } from "vitest/node";
import { createTemporaryFolder } from "../embedded/temporary-folder.ts";

declare module "vitest" {
  interface ProvidedContext {
    postgresFolder: string;
  }
}

/** Gives the run a folder for its Postgres. The first test that wants a database starts it, so pure tests pay nothing. */
export default function setUp(project: TestProject) {
  const folder = createTemporaryFolder("test");
  project.provide("postgresFolder", folder.path);
  return () => folder.remove();
}
