/** Words that people bring from other tools, by the command that does that here. */
const synonyms = {
  serve: ["start", "run", "server"],
  resources: ["tables"],
  discard: ["delete", "remove", "rm", "soft-delete"],
  bin: ["trash", "recycle-bin", "deleted"],
  restore: ["undelete", "recover"],
  changes: ["log", "audit", "history"],
  undo: ["rollback", "revert", "rewind"],
  protect: ["watch"],
};

export function commandFor(word: string): string | undefined {
  return Object.entries(synonyms).find(([, words]) => words.includes(word))?.[0];
}
