"use client";

import { useEffect, useRef, useState } from "react";
import { cancel } from "@/app/(dashboard)/runs/actions";
import { followRuns, watchers } from "@/components/runs/follow";
import { attempt } from "@/components/ui/attempt";
import type { Result } from "@/lib/core/result";
import type { RunWithResult } from "@/lib/runs/types";
import { isGoing, runInWords } from "@/lib/runs/words";
import { largestFile, tooLarge } from "@/lib/transfer/import/limit";
import type { ImportOptions, ImportOutcome } from "@/lib/transfer/import/types";
import { upload, type Step } from "./upload";

/** The outcome or the refusal, or else the run of an import that was done but whose outcome is no longer kept. */
type Answer = Result<ImportOutcome> | { done: RunWithResult };

interface Importing {
  /** Set while a file is being checked or imported. */
  step?: Step;
  /** Without a file it only drops what was under way. Gives nothing if a later call has taken its place. */
  send: (file: File | undefined, options: ImportOptions) => Promise<Answer | undefined>;
}

/** Sends files to be checked or imported, and follows the latest. If the page is left, the toasts tell of its run. */
export function useImport(resource: string): Importing {
  const [step, setStep] = useState<Step>();
  const state = useRef<{ latest: number; run?: string; left: boolean }>({ latest: 0, left: false });
  useEffect(() => {
    const now = state.current;
    now.left = false;
    return () => {
      now.left = true;
      if (now.run) watchers.delete(now.run);
    };
  }, []);

  async function send(file: File | undefined, options: ImportOptions): Promise<Answer | undefined> {
    const now = state.current;
    const mine = ++now.latest;
    const show = (next?: Step): void => void (mine === now.latest && setStep(next));
    show(file && { label: "Uploading" });
    // An earlier check would hold the very keys that this one inserts.
    if (now.run) await attempt(cancel(now.run));

    async function answerTo(chosen: File): Promise<Answer | undefined> {
      if (chosen.size > largestFile) return { ok: false, message: tooLarge };
      const started = await upload(resource, chosen, options, show);
      if (!started.ok) return started;
      const { run, outcome } = started.value;
      if (outcome) return { ok: true, value: outcome };
      if (now.left) return void followRuns();
      if (mine === now.latest) now.run = run;
      else void attempt(cancel(run));
      const ended = await watch(run, show);
      if (now.run === run) now.run = undefined;
      return answerOf(ended);
    }

    const answer = file && (await answerTo(file));
    show(undefined);
    return mine === now.latest ? answer : undefined;
  }

  return { step, send };
}

function watch(id: string, onStep: (step: Step) => void): Promise<RunWithResult> {
  return new Promise((resolve) => {
    watchers.set(id, (run) => {
      if (isGoing(run)) return onStep({ label: runInWords(run), fraction: run.fraction ?? undefined });
      watchers.delete(id);
      resolve(run);
    });
    followRuns();
  });
}

function answerOf(run: RunWithResult): Answer {
  if (run.result?.ok) return { ok: true, value: run.result.value as ImportOutcome };
  if (run.state !== "done") return { ok: false, message: runInWords(run) };
  return run.kind === "import"
    ? { done: run }
    : { ok: false, message: "The check is out of date. Choose the file again." };
}
