export function runFilePath(id: string): string {
  return `/runs/${id}/file`;
}
