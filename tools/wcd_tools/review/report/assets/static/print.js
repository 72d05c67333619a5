// The portal allows no script in a page itself.
"use strict";

document.getElementById("print").addEventListener("click", () => window.print());
