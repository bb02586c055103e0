/** The class behind mailauth's `dkimVerify`, which the package leaves undeclared. */
declare module "mailauth/lib/dkim/dkim-verifier.js" {
  import { Writable } from "node:stream";
  import type { ARCData, DKIMResult, DNSResolver } from "mailauth";

  export class DkimVerifier extends Writable {
    constructor(options: { resolver: DNSResolver; sender: string });
    signatureHeaders: { maxBodyLength: number | "" }[];
    results: DKIMResult[];
    arc: ARCData;
    finalChunk(): Promise<void>;
  }
}
