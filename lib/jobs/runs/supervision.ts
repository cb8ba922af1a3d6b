import { sql } from "@/db";
import type { Executor, Transaction } from "@/db/client";
import type { Catalog } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { installationOf } from "@/lib/door/installation";
import type { Supervisor } from "@/lib/door/supervisor";
import { interruptStatement, markTransaction } from "@/lib/runs/backend";
import { addRunningRun, noteAlive, noteCommit, type NewRun, type Progress } from "@/lib/runs/rows";
import { sightOf } from "@/lib/runs/sight";
import { endingOf } from "./ending";
import type { Kind, Reporter } from "./kind";

/** Binds the transactions of one piece of work to its run's row. Small work has no row unless it turns out slow. */
export class Supervision implements Supervisor, Reporter<unknown> {
  private readonly stopping = new AbortController();
  readonly signal = this.stopping.signal;
  readonly id: string;
  /** Whether the work answers to a row. That row may still be on its way to the database. */
  isRun: boolean;
  /** What the user could see in the latest transaction. */
  sight: () => string | null = () => null;

  private isStored: boolean;
  private concludedWithoutRow = false;
  private readonly startedAt = performance.now();
  private latest: Progress = { step: "Starting", fraction: null };
  private due: { count?: number } | { outcome: unknown } = {};
  private inTransaction = false;
  private interrupting: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly current: Current,
    private readonly kind: Kind,
    private readonly request: unknown,
    private readonly run: NewRun,
    { claimed }: { claimed: boolean },
  ) {
    this.id = run.id;
    this.isRun = claimed;
    this.isStored = claimed;
  }

  progress = (step: string, fraction?: number): void => {
    this.signal.throwIfAborted();
    this.latest = { step, fraction: fraction ?? null };
  };

  commits: Reporter<unknown>["commits"] = (reached) => {
    this.due = reached;
    // Work that commits a part of itself needs a row, in case it gets no further.
    if ("count" in reached) this.isRun = true;
  };

  /** False if it is too late, because the work is committing with no word in any row. */
  async becomeRun(): Promise<boolean> {
    if (this.concludedWithoutRow) return false;
    this.isRun = true;
    await this.store(this.current.installation.db);
    this.isStored = true;
    return true;
  }

  async around<T>(tx: Transaction, catalog: Catalog, task: () => Promise<T>): Promise<T> {
    this.signal.throwIfAborted();
    this.due = {};
    this.sight = () => sightOf(this.current, catalog);
    await markTransaction(tx, this.id);
    this.inTransaction = true;
    try {
      return await task();
    } finally {
      // The connection stays ours until an interruption under way has arrived, so that it can hit nobody else.
      this.inTransaction = false;
      await this.interrupting;
    }
  }

  async beforeCommit(tx: Transaction, result: unknown): Promise<void> {
    const due = this.kind.oneWrite ? { outcome: result } : this.due;
    if (!this.isRun) {
      this.concludedWithoutRow = "outcome" in due;
      return;
    }
    // Deferred triggers may take long, and nothing can cancel the run once its row is locked.
    await tx.execute(sql`set constraints all immediate`);
    await this.store(tx);
    const reached = "outcome" in due ? { ...endingOf(this.kind, this.request, due.outcome), sight: this.sight() } : due;
    if (!(await noteCommit(tx, this.id, reached))) this.stop();
    this.signal.throwIfAborted();
  }

  /** Stores the progress. If someone has ended the run, it stops the work instead. */
  async beat(): Promise<void> {
    if (!this.isRun || !(await this.becomeRun())) return;
    const { db } = this.current.installation;
    const state = await noteAlive(db, this.id, this.latest);
    if (state !== undefined && state !== "cancelled" && state !== "interrupted") return;
    this.stop();
    if (!this.inTransaction) return;
    const onReplica = installationOf(this.current).replica?.db;
    const interruption = Promise.all([
      interruptStatement(db, this.id),
      onReplica && interruptStatement(onReplica, this.id).catch(() => {}),
    ]);
    this.interrupting = interruption.catch(() => {});
    await interruption;
  }

  private stop(): void {
    this.stopping.abort(new Refusal("conflict", "The run was stopped."));
  }

  private async store(executor: Executor): Promise<void> {
    if (!this.isStored) await addRunningRun(executor, this.run, this.latest.step, performance.now() - this.startedAt);
  }
}
