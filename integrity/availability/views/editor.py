"""The block editor: choose a block, then act on it."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from analytics.availability.structure import kind_of
from integrity.accounts.access import get_allowed, require
from integrity.availability import inputs
from integrity.availability.blocks import TOP, Diagram, EditRefused, Path, new_group, path_text
from integrity.availability.figures import drawings
from integrity.availability.figures.outline import outline
from integrity.availability.forms import GroupForm, QuickComponentForm
from integrity.availability.models import Component, System
from integrity.availability.views.pages import render_system

MOST_DESTINATIONS = 500


def editor(request: HttpRequest, pk: int) -> HttpResponse:
    system = get_allowed(request.user, System, pk=pk)
    path = system.diagram.find(request.POST.get("block") or request.GET.get("block", "")) or TOP
    is_part = request.headers.get("HX-Target") == "editor"
    outcome: dict[str, Any] = {}
    if request.method == "POST":
        require(request.user, system)
        path, outcome = _attempt(request, pk, path)
        if not outcome and not is_part:
            return redirect(f"{request.path}?block={path_text(path)}")
        system.refresh_from_db()
        path = system.diagram.find(path_text(path)) or TOP
    context = _context(request, system, path) | outcome
    response = render_system(request, system, "editor_body" if is_part else "editor", context)
    response["HX-Replace-Url"] = f"{request.path}?block={path_text(path)}"
    return response


def _attempt(request: HttpRequest, pk: int, path: Path) -> tuple[Path, dict[str, Any]]:
    """The block to select next and, if nothing was saved, what the page needs to say why."""
    action = request.POST.get("action", "")
    try:
        with transaction.atomic():
            system = System.objects.select_for_update(no_key=True).get(pk=pk)
            if request.POST.get("version") != system.diagram.version:
                raise EditRefused("The diagram was changed elsewhere, so nothing was done. This is how it now stands.")
            form = _form(request, system, action, request.POST)
            if form and not form.is_valid():
                return path, {f"{action}_form": form}
            selected = _edit(request, system, path, action, form)
            system.check_structure(draft=True)
            system.save()
    except EditRefused as error:
        return path, {"refusal": str(error)}
    except ValidationError as error:
        return path, {"refusal": f"Nothing was done: {error.messages[0]}"}
    return selected, {}


def _form(request: HttpRequest, system: System, action: str, data: Any = None, **options: Any) -> Any:
    if action == "create":
        return QuickComponentForm(data, instance=Component(system=system), user=request.user, prefix=action, **options)
    return GroupForm(data, prefix=action, **options) if action in ("group", "wrap", "change") else None


def _edit(request: HttpRequest, system: System, path: Path, action: str, form: Any) -> Path:
    diagram = system.diagram
    match action:
        case "create":
            request.session["rate_unit"] = form.cleaned_data["rate_unit"]
            return diagram.add(path, form.save().name)
        case "place" if request.POST.get("name"):
            return diagram.add(path, request.POST["name"])
        case "place-all" if unplaced := _unplaced(diagram, system.component_names()):
            return diagram.add(path, *unplaced)
        case "group":
            return diagram.add(path, new_group(**form.cleaned_data, inside=[]))
        case "wrap":
            return diagram.wrap(path, **form.cleaned_data)
        case "change":
            return diagram.change(path, **form.cleaned_data)
        case "unwrap":
            return diagram.unwrap(path)
        case "remove":
            return diagram.remove(path)
        case "earlier" | "later":
            return diagram.shift(path, 1 if action == "later" else -1)
        case "move" if into := diagram.find(request.POST.get("into", "")):
            return diagram.move(path, into)
    raise EditRefused("Choose what to do.")


def _unplaced(diagram: Diagram, names: list[str]) -> list[str]:
    placed = diagram.placed()
    return [name for name in names if name not in placed]


def _context(request: HttpRequest, system: System, path: Path) -> dict[str, Any]:
    diagram, names = system.diagram, system.component_names()
    block, root, unplaced = diagram.at(path), outline(diagram, path), _unplaced(diagram, names)
    is_group = isinstance(block, dict)
    as_it_is = is_group and {"kind": kind_of(block), "needed": block.get("at_least"), "name": block.get("name")}
    groups = [
        at for at, each in diagram.walk() if isinstance(each, dict) and at[: len(path)] != path and at != path[:-1]
    ]
    # Those nearest to the block come first, in case there are too many to offer.
    groups.sort(key=lambda at: at[:2] != path[:2])
    unfinished = diagram.unfinished()
    # The unit stays as last chosen, or a run of MTBFs would be read as rates from the second on.
    rate_unit = request.session.get("rate_unit", "per_y")
    return {
        "root": root,
        "block_diagram": drawings.block_diagram(root),
        "fault_tree": drawings.fault_tree(root),
        "path": path_text(path),
        "version": diagram.version,
        "chosen": diagram.title(path),
        "holder": diagram.title(diagram.group_at(path)),
        "is_group": is_group,
        "is_outermost": len(path) == 1,
        "component": None if is_group else system.components.filter(name=block).first(),
        "shared_path": not is_group and block in diagram.groups and path_text(diagram.root_of(block)),
        "unplaced": unplaced,
        "placed": sorted({*names, *diagram.groups} - set(unplaced)),
        "destinations": [(path_text(at), diagram.title(at)) for at in groups[:MOST_DESTINATIONS]],
        "lacks": inputs.lacks(system),
        "unfinished_path": unfinished and unfinished[0] != path and path_text(unfinished[0]),
        "create_form": _form(request, system, "create", initial={"rate_unit": rate_unit}),
        "group_form": _form(request, system, "group", initial={"kind": "parallel"}),
        "wrap_form": _form(request, system, "wrap", initial={"kind": "parallel"}),
        "change_form": as_it_is and _form(request, system, "change", initial=as_it_is),
    }
