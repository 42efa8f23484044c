// The page's data: JSON in which long lists of whole numbers are packed.

export async function loadData() {
  return unpackAll(JSON.parse(document.getElementById("data").textContent));
}

export async function unpackAll(value) {
  if (value === null || typeof value !== "object" || Array.isArray(value)) return value;
  if ("packed" in value) return unpack(value.packed);
  for (const key of Object.keys(value)) value[key] = await unpackAll(value[key]);
  return value;
}

/** Undo base64, deflate, and the differences between neighbours. */
async function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const numbers = new Int32Array(await new Response(stream).arrayBuffer());
  for (let i = 1; i < numbers.length; i++) numbers[i] += numbers[i - 1];
  return numbers;
}
