/** Has the browser download an address. Without a `name`, the answer gives one. */
export function saveFile(address: string, name: string = ""): void {
  const link = document.createElement("a");
  link.href = address;
  link.download = name;
  link.click();
}
