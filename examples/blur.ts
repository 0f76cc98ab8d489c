/**
 * Blurs a PNG picture with a parallel loop: three passes of a box filter each way, which come close to a Gaussian.
 *
 *     deno run -A examples/blur.ts IN.png OUT.png
 */
import { Buffer } from "node:buffer";
import { loop, Runtime } from "forklab";
import { PNG } from "pngjs";

const RADIUS = 2;
const PASSES = 3;
const CHANNELS = 4;

/** Blurs some rows and writes them as columns, so that the next call blurs the other way. */
const blurRows = loop(import.meta, (from, to, source: Uint8Array, target: Uint8Array, width: number) => {
  const height = source.length / CHANNELS / width;
  for (let y = from; y < to; y++) {
    for (let x = 0; x < width; x++) {
      const [first, last] = [Math.max(x - RADIUS, 0), Math.min(x + RADIUS, width - 1)];
      for (let channel = 0; channel < CHANNELS; channel++) {
        let sum = 0;
        for (let near = first; near <= last; near++) sum += source[(y * width + near) * CHANNELS + channel];
        target[(x * height + y) * CHANNELS + channel] = Math.round(sum / (last - first + 1));
      }
    }
  }
});

function readPicture(path: string): { width: number; height: number; data: Uint8Array } {
  try {
    return PNG.sync.read(Buffer.from(Deno.readFileSync(path)));
  } catch (error) {
    console.error(`Cannot read "${path}" as a PNG picture: ${(error as Error).message}`);
    Deno.exit(2);
  }
}

if (import.meta.main) {
  if (Deno.args.length !== 2) {
    console.error("Usage: blur.ts IN.png OUT.png");
    Deno.exit(2);
  }
  const { width, height, data } = readPicture(Deno.args[0]);
  await using runtime = await Runtime.start();
  const [pixels, turned] = [runtime.alloc(Uint8Array, data.length), runtime.alloc(Uint8Array, data.length)];
  pixels.set(data);
  for (let pass = 0; pass < PASSES; pass++) {
    await runtime.for(blurRows, 0, height, {}, pixels, turned, width);
    await runtime.for(blurRows, 0, width, {}, turned, pixels, height);
  }
  Deno.writeFileSync(Deno.args[1], PNG.sync.write({ width, height, data: Buffer.from(pixels) }));
}
