import { totalmem } from "node:os";

/** `disposable` gives up crash safety for speed. It is for the databases of unit tests and nothing else. */
export type Durability = "durable" | "disposable";

const MEGABYTE = 1024 * 1024;

/** The memory that this process may use, in megabytes, which in a container is less than the machine's. */
function memory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY) / MEGABYTE;
}

/**
 * Returns the settings for Postgres. They are passed at every start, so that an upgrade retunes an existing cluster.
 */
export function tuning(durability: Durability): Record<string, string> {
  const common = {
    listen_addresses: "",
    unix_socket_permissions: "0700",
    // Compiling a query takes longer than running any of ours.
    jit: "off",
    shared_buffers: `${Math.round(Math.min(Math.max(memory() / 8, 64), 1024))}MB`,
    effective_cache_size: `${Math.round(memory() / 2)}MB`,
    work_mem: "16MB",
    maintenance_work_mem: "128MB",
    random_page_cost: "1.1",
    max_wal_size: "2GB",
    checkpoint_timeout: "15min",
    // Containers have little of /dev/shm, which is where the default would put a parallel query's memory.
    dynamic_shared_memory_type: process.platform === "linux" ? "sysv" : "posix",
    timezone: "UTC",
    // A failed statement and its details can quote mail, and Postern reports the failure itself.
    log_min_messages: "log",
    log_min_error_statement: "panic",
    log_error_verbosity: "terse",
    log_checkpoints: "off",
  };
  if (durability === "durable") return { ...common, fsync: "on", synchronous_commit: "on", full_page_writes: "on" };
  return { ...common, fsync: "off", full_page_writes: "off", shared_buffers: "128MB", max_connections: "300" };
}
