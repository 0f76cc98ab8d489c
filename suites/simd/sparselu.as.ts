/**
 * The block operations of sparselu, on m x m blocks at offsets in one array. ../bots/sparselu_leaves.h is the same in C.
 *
 * Loops are reordered for speed, but each element meets upstream's operations in upstream's order, and each operation
 * is rounded to single precision. So the result is the same to the bit.
 */

// Exports take offsets in floats. Everything else is in bytes.

function subtractRow(to: usize, from: usize, bytes: usize, factor: f32): void {
  const factors = f32x4.splat(factor);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    v128.store(to + at, f32x4.sub(v128.load(to + at), f32x4.mul(factors, v128.load(from + at))));
  }
  for (; at < bytes; at += 4) store<f32>(to + at, load<f32>(to + at) - factor * load<f32>(from + at));
}

/** Eliminates the first entries of a row with the upper triangle of the diagonal block. */
function eliminate(side: usize, pivot: usize, row: usize, bytes: usize): void {
  for (let k: usize = 0; k < bytes; k += 4, pivot += side + 4) {
    const factor = load<f32>(row + k) / load<f32>(pivot);
    store<f32>(row + k, factor);
    inline.always(subtractRow(row + k + 4, pivot + 4, side - k - 4, factor));
  }
}

export function lu0(m: usize, diagonal: usize): void {
  for (let i: usize = 1; i < m; i++) eliminate(4 * m, 4 * diagonal, 4 * (diagonal + i * m), 4 * i);
}

export function fwd(m: usize, diagonal: usize, block: usize): void {
  for (let i: usize = 1; i < m; i++) {
    for (let k: usize = 0; k < i; k++) {
      inline.always(
        subtractRow(4 * (block + i * m), 4 * (block + k * m), 4 * m, load<f32>(4 * (diagonal + i * m + k))),
      );
    }
  }
}

export function bdiv(m: usize, diagonal: usize, block: usize): void {
  for (let i: usize = 0; i < m; i++) eliminate(4 * m, 4 * diagonal, 4 * (block + i * m), 4 * m);
}

function updateTile(side: usize, left: usize, right: usize, at: usize): void {
  let c0 = v128.load(at), c1 = v128.load(at + side), c2 = v128.load(at + 2 * side), c3 = v128.load(at + 3 * side);
  const second = side, third = side * 2, fourth = side * 3;
  for (const end = left + side; left < end; left += 4, right += side) {
    const row = v128.load(right);
    c0 = f32x4.sub(c0, f32x4.mul(v128.load32_splat(left), row));
    c1 = f32x4.sub(c1, f32x4.mul(v128.load32_splat(left + second), row));
    c2 = f32x4.sub(c2, f32x4.mul(v128.load32_splat(left + third), row));
    c3 = f32x4.sub(c3, f32x4.mul(v128.load32_splat(left + fourth), row));
  }
  v128.store(at, c0);
  v128.store(at + second, c1);
  v128.store(at + third, c2);
  v128.store(at + fourth, c3);
}

/** A 4 x 1 tile at the right edge. */
function updateColumn(side: usize, left: usize, right: usize, at: usize): void {
  let c0 = load<f32>(at), c1 = load<f32>(at + side), c2 = load<f32>(at + 2 * side), c3 = load<f32>(at + 3 * side);
  for (const end = left + side; left < end; left += 4, right += side) {
    const factor = load<f32>(right);
    c0 -= load<f32>(left) * factor;
    c1 -= load<f32>(left + side) * factor;
    c2 -= load<f32>(left + 2 * side) * factor;
    c3 -= load<f32>(left + 3 * side) * factor;
  }
  store<f32>(at, c0);
  store<f32>(at + side, c1);
  store<f32>(at + 2 * side, c2);
  store<f32>(at + 3 * side, c3);
}

export function bmod(m: usize, left: usize, right: usize, block: usize): void {
  const tiled = m & ~3, side = m * 4;
  for (let i: usize = 0; i < tiled; i += 4) {
    const row = (left + i * m) * 4, target = (block + i * m) * 4;
    for (let j: usize = 0; j < tiled; j += 4) updateTile(side, row, 4 * (right + j), target + 4 * j);
    for (let j = tiled; j < m; j++) updateColumn(side, row, 4 * (right + j), target + 4 * j);
  }
  for (let i = tiled; i < m; i++) {
    for (let k: usize = 0; k < m; k++) {
      inline.always(subtractRow(4 * (block + i * m), 4 * (right + k * m), side, load<f32>(4 * (left + i * m + k))));
    }
  }
}
