import type { FileHandle } from "node:fs/promises";
import type { OperationName } from "@/lib/access/operations";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { installationOf } from "@/lib/door/installation";
import type { Work } from "@/lib/door/work";
import { spool } from "./download";
import type { Sink } from "./table";

/**
 * The read that writes an export, and gives its number of rows. A replica may fail half-way, and the primary then
 * starts over. So where there is one, nothing reaches `sink` until the whole file has been read.
 */
export async function readInto(
  current: Current,
  name: OperationName,
  sink: Sink,
  write: (work: Work, sink: Sink) => Promise<number>,
): Promise<number> {
  if (!installationOf(current).replica) return read(current, name, (work) => write(work, sink));
  let file: FileHandle | undefined;
  let count = 0;
  try {
    const task = async (work: Work): Promise<void> => {
      await file?.close();
      file = await spool(async (held) => (count = await write(work, held)));
    };
    await read(current, name, task, { onReplica: true });
    for await (const piece of file?.createReadStream({ start: 0, autoClose: false }) ?? []) await sink(piece);
    return count;
  } finally {
    await file?.close();
  }
}
