import { type Networks, networks } from "./networks.ts";

export const isLoopback: Networks = networks(["127.0.0.0/8", "::1/128"]);
