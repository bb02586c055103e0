import { randomBytes } from "node:crypto";
import type { TestProject } from "vitest/node";
import { createTemporaryFolder } from "../embedded/temporary-folder.ts";
import { connected, externalServer } from "./server.ts";

declare module "vitest" {
  interface ProvidedContext {
    postgresFolder: string;
    /** The name of the migrated database that the tests copy. */
    postgresTemplate: string;
  }
}

/** Gives the test run a folder for its Postgres, which is started only by the first test that needs a database. */
export default function setUp(project: TestProject) {
  const folder = createTemporaryFolder("test");
  project.provide("postgresFolder", folder.path);
  const template = `test_template_${randomBytes(8).toString("hex")}`;
  project.provide("postgresTemplate", template);
  return async () => {
    await folder.remove();
    const external = externalServer();
    if (external) await connected(external, (client) => client.query(`DROP DATABASE IF EXISTS ${template}`));
  };
}
