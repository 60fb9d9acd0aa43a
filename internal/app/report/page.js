"use strict";

// Gives every plot buttons that save it. The page is complete without them.

function save(blob, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function source(svg) {
  return new XMLSerializer().serializeToString(svg);
}

const formats = {
  async svg(svg) {
    return new Blob([source(svg)], { type: "image/svg+xml" });
  },

  async png(svg) {
    const image = new Image();
    image.src = "data:image/svg+xml;charset=utf-8," + encodeURIComponent(source(svg));
    await image.decode();
    const canvas = document.createElement("canvas");
    canvas.width = 2 * image.width;
    canvas.height = 2 * image.height;
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return new Promise((resolve) => canvas.toBlob(resolve));
  },
};

for (const figure of document.querySelectorAll("figure")) {
  for (const [extension, convert] of Object.entries(formats)) {
    const button = document.createElement("button");
    button.textContent = "Save " + extension.toUpperCase();
    button.addEventListener("click", async () => {
      save(await convert(figure.querySelector("svg")), `${figure.dataset.name}.${extension}`);
    });
    figure.querySelector("figcaption").append(button);
  }
}
