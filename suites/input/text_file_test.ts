import { assertEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { readTextFile } from "./text_file.ts";

function readBytes(bytes, maxBytes) {
  const path = Deno.makeTempFileSync();
  try {
    Deno.writeFileSync(path, bytes);
    return readTextFile(path, maxBytes);
  } finally {
    Deno.removeSync(path);
  }
}

Deno.test("readTextFile() gives the same text for every encoding and line end", () => {
  const clean = "1 2 # café\n\n3\n";
  for (const end of ["\n", "\r\n", "\r"]) {
    const text = clean.replaceAll("\n", end);
    const marked = `\ufeff${text}`;
    for (const saved of [text, marked, `${text}\x1a`]) assertEquals(readBytes(Buffer.from(saved)), clean);
    assertEquals(readBytes(Buffer.from(marked, "utf16le")), clean);
    assertEquals(readBytes(Buffer.from(marked, "utf16le").swap16()), clean);
  }
  assertEquals(readBytes(new Uint8Array()), "");
});

Deno.test("readTextFile() loses only a stray byte, wherever it stands", () => {
  const micro = Buffer.from("120 µs\n");
  assertEquals(readBytes(Buffer.from([0xe9, 10, ...micro])), "\ufffd\n120 µs\n");
  assertEquals(readBytes(Buffer.from([...micro, 0xe2, 0x82])), "120 µs\n\ufffd");
  assertEquals(readBytes(Buffer.from([0xff, 0xfe, 0xb5, 0, 0x32])), "µ\ufffd");
});

Deno.test("readTextFile() names why it cannot read a file", () => {
  assertThrows(() => readTextFile(`${import.meta.dirname}/absent.txt`), Error, 'absent.txt": no such file');
  assertThrows(() => readTextFile(import.meta.dirname), Error, "a folder");
  for (const bytes of [[0x1f, 0x8b, 8, 0, 1, 2, 3], [0, 0, 0, 0], [0x31, 0, 0x32, 0]]) {
    assertThrows(() => readBytes(Uint8Array.from(bytes)), SyntaxError, "binary");
  }
  assertEquals(readBytes(Buffer.from("1234"), 4), "1234");
  assertThrows(() => readBytes(Buffer.from("12345"), 4), RangeError, "the limit is 4 bytes");
});

Deno.test("readTextFile() stops reading a stream that has no end", { ignore: Deno.build.os === "windows" }, () => {
  assertThrows(() => readTextFile("/dev/zero", 1e6), RangeError, "too large");
});
