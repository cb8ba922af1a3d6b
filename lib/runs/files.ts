import type { SQL } from "@/db";
import type { Executor } from "@/db/client";
import { runFiles } from "@/db/schema";

export async function deleteFiles(executor: Executor, which: SQL | undefined): Promise<void> {
  await executor.delete(runFiles).where(which);
}
