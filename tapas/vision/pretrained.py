"""Pretrained models, by name or from a folder. Only this module's callers need torch."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tapas.errors import ConfigError, MissingDependencyError


def libraries() -> tuple[Any, Any]:
    """The modules `torch` and `transformers`."""
    try:
        import torch
        import transformers
    except ImportError as error:
        raise MissingDependencyError(
            f"Keypoints need {error.name}. In the checkout, run: pip install '.[vision]'"
        ) from None
    return torch, transformers


def load(option: str, name: str, kinds: tuple[str, ...]) -> Any:
    """The model that `vision.<option>` names, ready for inference, on a GPU if there is one.

    Weights come from safetensors files or torch's restricted loader, and no model's own code runs.
    """
    torch, transformers = libraries()
    folder = Path(name).expanduser()
    source = str(folder) if folder.is_dir() else name
    with _explained(option, name, folder.is_dir()), _quiet(transformers.logging):
        config = transformers.AutoConfig.from_pretrained(source, trust_remote_code=False)
        if config.model_type not in kinds:
            raise ConfigError(
                f"vision.{option}={name} is a model of type {config.model_type!r}. "
                f"It must be one of: {', '.join(kinds)}."
            )
        model, report = transformers.AutoModel.from_pretrained(
            source, config=config, dtype=torch.float32, output_loading_info=True
        )
    # What a checkpoint lacks would silently be random. DINO has no pooler, and needs none.
    if lacking := sorted(key for key in report["missing_keys"] if "pooler" not in key):
        raise ConfigError(f"vision.{option}={name} has no weights for {lacking[0]}.")
    return model.eval().to("cuda" if torch.cuda.is_available() else "cpu")


@contextmanager
def _explained(option: str, name: str, is_folder: bool) -> Iterator[None]:
    try:
        yield
    except ConfigError:
        raise
    except Exception as error:  # The hub, HTTP and file layers each have errors of their own.
        reason = str(error).strip().partition("\n")[0] or type(error).__name__
        if is_folder:
            raise ConfigError(f"vision.{option}: {name} holds no usable model. {reason}") from None
        raise MissingDependencyError(
            f"The model {name} couldn't be downloaded, and is not a local folder. Fetch it "
            f"elsewhere and name its folder with vision.{option}=FOLDER. ({reason})"
        ) from None


@contextmanager
def _quiet(logging: Any) -> Iterator[None]:
    level, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(level)
        if bars:
            logging.enable_progress_bar()


def as_input(rgb: Any, width: int, height: int, model: Any) -> Any:
    """A picture (H, W, 3) as the tensor (1, 3, height, width) that DINO and SAM were trained on."""
    torch, _ = libraries()
    pixels = torch.tensor(rgb, device=model.device).permute(2, 0, 1)[None] / 255
    pixels = torch.nn.functional.interpolate(
        pixels, (height, width), mode="bilinear", antialias=width < rgb.shape[1]
    )
    mean, deviation = pixels.new_tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])
    return (pixels - mean[:, None, None]) / deviation[:, None, None]
