"""Who may use each route. A route that is not here fails the tests.

A line gives a route's name, what fills its parameters, who may read it, and who may change anything through it.
A parameter is a record of `demo_plant` or, after `=`, the text itself. A dash is for none, or for no such use.

    public      even a person who is signed out
    anyone      any person who is signed in; they see only their own sites in it
    owner       the one person whose record it is
    viewer, engineer, approver, administrator
                that role or a higher one: at the record's site or, where there is no record, at any site
    everywhere  an administrator of every site
"""

from typing import NamedTuple

from django.urls import URLResolver, get_resolver

PAGES = """
healthz                         -                         public         -
login                           -                         public         public
start_sign_on                   -                         public         -
finish_sign_on                  -                         public         -
logout                          -                         -              anyone
account                         -                         anyone         anyone
change_password                 -                         anyone         anyone
choose_units                    -                         -              anyone
revoke_token                    token                     -              owner
home                            -                         anyone         -
equipment_list                  -                         anyone         -
workers                         -                         everywhere     -
api_docs                        -                         anyone         -

assets:sites                    -                         anyone         -
assets:new_site                 -                         administrator  everywhere
assets:edit_site                site                      administrator  administrator
assets:delete_site              site                      administrator  administrator
assets:new_unit                 -                         engineer       engineer
assets:edit_unit                unit                      engineer       engineer
assets:delete_unit              unit                      engineer       engineer
assets:new                      -                         engineer       engineer
assets:equipment                vessel                    viewer         -
assets:details                  vessel                    viewer         -
assets:changes                  vessel                    viewer         -
assets:edit                     vessel                    engineer       engineer
assets:delete                   vessel                    engineer       engineer
assets:history                  -                         anyone         -
assets:roles                    -                         administrator  -
assets:new_person               -                         administrator  administrator
assets:new_role                 -                         administrator  administrator
assets:edit_role                role                      administrator  administrator
assets:delete_role              role                      administrator  administrator

analyses:list                   -                         anyone         -
analyses:of_equipment           vessel                    viewer         -
analyses:detail                 analysis                  viewer         -
analyses:download               analysis,=input           viewer         -
analyses:report                 analysis                  viewer         -
analyses:approve                analysis                  approver       approver
analyses:run                    =thinning,vessel          -              engineer
analyses:run                    =availability,system      -              engineer
analyses:progress               =uploads.upload,unread    anyone         -
analyses:cancel                 =analyses.analysis,queued -              engineer
analyses:cancel                 =uploads.upload,unread    -              engineer
analyses:cancel                 =plan.batch,batch         -              engineer

uploads:list                    -                         anyone         -
uploads:new                     -                         engineer       engineer
uploads:template                =readings                 anyone         -
uploads:export                  =register                 anyone         -
uploads:detail                  upload                    viewer         -
uploads:file                    upload                    viewer         -
uploads:problems                upload                    viewer         -
uploads:answer                  upload                    -              engineer
uploads:commit                  upload                    -              engineer
uploads:discard                 upload                    -              engineer
uploads:save_mapping            upload                    -              engineer
uploads:undo                    committed                 -              engineer

thinning:dashboard              vessel                    viewer         -
thinning:accept                 set-aside                 engineer       engineer
thinning:components             vessel                    viewer         -
thinning:cmls                   vessel                    viewer         -
thinning:campaigns              vessel                    viewer         -
thinning:readings               vessel                    viewer         -
thinning:renewals               vessel                    viewer         -
thinning:new                    vessel,=readings          engineer       engineer
thinning:edit                   =components,component     engineer       engineer
thinning:delete                 =readings,reading         engineer       engineer
thinning:decide                 reading                   -              engineer
thinning:policies               -                         anyone         -
thinning:caps                   site                      engineer       engineer
thinning:fits                   site                      viewer         engineer
thinning:edit_fit               fit                       engineer       engineer
thinning:delete_fit             fit                       engineer       engineer
thinning:rates                  -                         anyone         anyone
thinning:rates                  rate-distribution         owner          owner
thinning:polarization           -                         anyone         anyone
thinning:polarization           polarization              owner          owner

track_record:sites              -                         anyone         -
track_record:site               site                      viewer         -
track_record:unit               unit                      viewer         -
track_record:trial              trial                     viewer         -

pipelines:list                  -                         anyone         -
pipelines:new_pipeline          -                         engineer       engineer
pipelines:dashboard             line                      viewer         -
pipelines:digs                  line                      viewer         -
pipelines:defects               line                      viewer         -
pipelines:comparison            line                      viewer         -
pipelines:probability           line                      viewer         -
pipelines:study                 line                      viewer         -
pipelines:joint                 line                      viewer         -
pipelines:runs                  line                      viewer         -
pipelines:repairs               line                      viewer         -
pipelines:pipe                  line                      viewer         -
pipelines:run                   run                       viewer         -
pipelines:defect                feature                   viewer         -
pipelines:dig                   assessment,=1             viewer         -
pipelines:repair_dig            assessment,=1             engineer       engineer
pipelines:settings              line,=rules               engineer       engineer
pipelines:delete_pipeline       line                      engineer       engineer
pipelines:new                   line,=zones               engineer       engineer
pipelines:new_feature           run                       engineer       engineer
pipelines:rule                  earlier,feature           engineer       engineer
pipelines:edit                  =zones,zone               engineer       engineer
pipelines:delete                =repairs,repair           engineer       engineer
pipelines:life                  -                         anyone         anyone
pipelines:life                  life                      owner          owner
pipelines:degradation           -                         anyone         anyone
pipelines:degradation           degradation               owner          owner

availability:systems            -                         anyone         -
availability:new                -                         engineer       engineer
availability:of_equipment       vessel                    viewer         -
availability:dashboard          system                    viewer         engineer
availability:editor             system                    viewer         engineer
availability:components         system                    viewer         -
availability:export             system                    viewer         -
availability:edit               system                    engineer       engineer
availability:delete             system                    engineer       engineer
availability:new_component      system                    engineer       engineer
availability:edit_component     block                     engineer       engineer
availability:delete_component   block                     engineer       engineer
availability:delete_what_if     what-if                   engineer       engineer

valves:devices                  -                         anyone         -
valves:new_device               -                         engineer       engineer
valves:dashboard                valve                     viewer         -
valves:edit_device              valve                     engineer       engineer
valves:delete_device            valve                     engineer       engineer
valves:edit_model               valve                     engineer       engineer
valves:histories                valve                     viewer         -
valves:download                 history                   viewer         -
valves:remove                   history                   engineer       engineer
valves:delete_history           history                   engineer       engineer
valves:bench-tests              valve                     viewer         -
valves:new_bench-tests          valve                     engineer       engineer
valves:edit_bench-tests         bench-test                engineer       engineer
valves:delete_bench-tests       bench-test                engineer       engineer
valves:overhauls                valve                     viewer         -
valves:new_overhauls            valve                     engineer       engineer
valves:edit_overhauls           overhaul                  engineer       engineer
valves:delete_overhauls         overhaul                  engineer       engineer

plan:plan                       -                         anyone         -
plan:calendar                   -                         anyone         -
plan:unanalysed                 -                         anyone         -
plan:digest                     -                         anyone         anyone
plan:turnaround                 -                         anyone         -
plan:turnaround_item            item                      viewer         -
plan:defer                      item                      engineer       engineer
plan:deferrals                  -                         anyone         -
plan:deferral                   deferral                  viewer         -
plan:approve_deferral           deferral                  -              approver
plan:reject_deferral            deferral                  -              approver
plan:withdraw_deferral          deferral                  -              engineer
plan:moved_dates                -                         anyone         -
plan:new_batch                  -                         engineer       engineer
plan:batch                      batch                     viewer         -
plan:webhooks                   -                         administrator  -
plan:new_webhook                -                         administrator  administrator
plan:webhook                    webhook                   administrator  -
plan:edit_webhook               webhook                   administrator  administrator
plan:delete_webhook             webhook                   administrator  administrator
"""

# A resource's line covers its list, detail and upsert, with every method.
RESOURCES = """
site                            site                      viewer         administrator
unit                            unit                      viewer         engineer
equipment                       vessel                    viewer         engineer
membership                      role                      administrator  administrator
change                          change                    viewer         -
analysis                        analysis                  viewer         engineer
upload                          upload                    viewer         engineer
savedmapping                    mapping                   engineer       -
component                       component                 viewer         engineer
cml                             cml                       viewer         engineer
campaign                        campaign                  viewer         engineer
reading                         reading                   viewer         engineer
renewal                         renewal                   viewer         engineer
options                         options                   viewer         engineer
sitepolicy                      policy                    viewer         engineer
fleetfit                        fit                       viewer         engineer
trial                           trial                     viewer         -
forecast                        forecast                  viewer         -
campaignscore                   campaign-score            viewer         -
pipeline                        pipeline                  viewer         engineer
segment                         segment                   viewer         engineer
zone                            zone                      viewer         engineer
pigrun                          run                       viewer         engineer
feature                         feature                   viewer         engineer
repair                          repair                    viewer         engineer
matchcorrection                 correction                viewer         engineer
defect                          defect                    viewer         -
sighting                        sighting                  viewer         -
dig                             dig                       viewer         -
system                          system                    viewer         engineer
system-component                block                     viewer         engineer
system-what-if                  what-if                   viewer         engineer
device                          device                    viewer         engineer
benchtest                       bench-test                viewer         engineer
overhaul                        overhaul                  viewer         engineer
history                         history                   viewer         engineer
plan                            item                      viewer         -
deferral                        deferral                  viewer         engineer
batch                           batch                     viewer         engineer
webhook                         webhook                   administrator  administrator
"""

# The API's other routes, and those that differ from their resource.
ACTIONS = """
schema                          -                         anyone         -
site-list                       site                      viewer         everywhere
site-upsert                     site                      -              everywhere
analysis-input                  analysis                  viewer         -
analysis-approve                analysis                  -              approver
analysis-cancel                 queued                    -              engineer
upload-file                     upload                    viewer         -
upload-problems                 upload                    viewer         -
upload-answer                   upload                    -              engineer
upload-commit                   upload                    -              engineer
upload-save-mapping             upload                    -              engineer
upload-undo                     committed                 -              engineer
upload-cancel                   unread                    -              engineer
upload-kind-list                -                         anyone         -
upload-kind-template            =readings                 anyone         -
upload-kind-export              =register                 anyone         -
campaign-accept                 set-aside                 -              engineer
track-record-site               site                      viewer         -
track-record-unit               unit                      viewer         -
pipeline-what-if                pipeline                  viewer         -
system-open-psa                 system                    viewer         -
history-points                  history                   viewer         engineer
plan-calendar                   -                         anyone         -
plan-turnaround                 -                         anyone         -
plan-field-sheet                -                         anyone         -
moved-date-list                 -                         anyone         -
deferral-approve                deferral                  -              approver
deferral-reject                 deferral                  -              approver
deferral-withdraw               deferral                  -              engineer
batch-cancel                    batch                     -              engineer
webhook-deliveries              webhook                   administrator  -
"""

# The admin site, for staff who hold the model's permissions. With `permission`, those alone decide.
ADMIN = """
assets.Site                     site                      administrator  administrator
assets.Unit                     unit                      engineer       engineer
assets.Equipment                vessel                    engineer       engineer
analyses.Analysis               analysis                  engineer       -
uploads.Upload                  upload                    engineer       -
thinning.Component              component                 engineer       engineer
thinning.Cml                    cml                       engineer       engineer
thinning.Campaign               campaign                  engineer       engineer
thinning.Reading                reading                   engineer       engineer
thinning.Renewal                renewal                   engineer       engineer
thinning.Options                options                   engineer       engineer
thinning.SitePolicy             policy                    engineer       engineer
thinning.FleetFit               fit                       engineer       engineer
pipelines.Pipeline              pipeline                  engineer       engineer
pipelines.Segment               segment                   engineer       engineer
pipelines.Zone                  zone                      engineer       engineer
pipelines.PigRun                run                       engineer       engineer
pipelines.Feature               feature                   engineer       engineer
pipelines.Repair                repair                    engineer       engineer
pipelines.MatchCorrection       correction                engineer       engineer
availability.System             system                    engineer       engineer
availability.Component          block                     engineer       engineer
availability.WhatIf             what-if                   engineer       engineer
valves.Device                   device                    engineer       engineer
valves.BenchTest                bench-test                engineer       engineer
valves.Overhaul                 overhaul                  engineer       engineer
valves.History                  history                   engineer       engineer
uploads.SavedMapping            -                         permission     permission
accounts.Identity               -                         permission     permission
auth.User                       -                         permission     permission
auth.Group                      -                         permission     permission
axes.AccessAttempt              -                         permission     permission
axes.AccessLog                  -                         permission     permission
axes.AccessFailureLog           -                         permission     permission
"""


class Rule(NamedTuple):
    name: str
    parameters: list[str]
    read: str | None
    change: str | None

    def __str__(self):
        return " ".join([self.name, *self.parameters])

    def arguments(self, plant):
        return [each[1:] if each[0] == "=" else plant.records[each].pk for each in self.parameters]

    def record(self, plant):
        return next((plant.records[each] for each in self.parameters if each[0] != "="), None)


def rules_in(table):
    lines = ([None if word == "-" else word for word in line.split()] for line in table.splitlines() if line)
    return [Rule(name, fill.split(",") if fill else [], read, change) for name, fill, read, change in lines]


class Route(NamedTuple):
    name: str
    path: str
    parameters: int
    view: object

    @property
    def methods(self):
        return [method for method in getattr(self.view, "actions", ["get"]) if method != "head"]


def routes(patterns=None, path="/", namespace="", parameters=0):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        whole, count = path + str(pattern.pattern).strip("^$"), parameters + len(pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            inner = f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace
            yield from routes(pattern.url_patterns, whole, inner, count)
        else:
            yield Route(f"{namespace}{pattern.name}", whole, count, pattern.callback)


ADMIN_ROUTES = [route for route in routes() if route.name.startswith("admin:")]
API_ROUTES = [route for route in routes() if hasattr(route.view, "cls") and route.name != "api_docs"]
PAGE_ROUTES = [route for route in routes() if route.path not in {each.path for each in ADMIN_ROUTES + API_ROUTES}]
API_RULES = {
    f"{rule.name}-{ending}": rule for rule in rules_in(RESOURCES) for ending in ("list", "detail", "upsert")
} | {rule.name: rule for rule in rules_in(ACTIONS)}
